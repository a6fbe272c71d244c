/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* verifier.toml and the allow-list, checked and immutable. */
#ifndef INTENDED_CONFIG_CONFIG_H
#define INTENDED_CONFIG_CONFIG_H

#include <intended/netlink.h>
#include <jansson.h>

#include "util/error.h"

#define CONFIG_DEFAULT_PATH "/etc/intended/verifier.toml"
#define CONFIG_DEFAULT_CONTROL_SOCKET "/run/intended/control.sock"

struct config_list {
	size_t count;
	const char **items; /* each of 1 to INTENDED_MAX_STRING bytes */
};

struct config_map {
	size_t count;
	const char **names;
	const char **values;
};

struct config {
	const char *path;
#define STRING(table, key, ...) const char *table##_##key;
#define PATH STRING
#define URL STRING
#define ADDRESS STRING
#define CHOICE(table, key, ...) int table##_##key;
#define NUMBER(table, key, ...) s64 table##_##key;
#define BOOL(table, key, ...) bool table##_##key;
#define LIST(table, key, ...) struct config_list table##_##key;
#define MAP(table, key, ...) struct config_map table##_##key;
#define PATH_MAP MAP
#include "config/settings.def"
#undef STRING
#undef PATH
#undef URL
#undef ADDRESS
#undef CHOICE
#undef NUMBER
#undef BOOL
#undef LIST
#undef MAP
#undef PATH_MAP

	/* The allow-list, as INTENDED_A_CODES wants it. */
	size_t code_count;
	u32 codes[INTENDED_MAX_CODES];

	/* For config/ alone. Both objects are by "table.key", and the strings above live in @values. */
	json_t *values;
	json_t *lines;
	int references;
};

/* $INTENDED_CONFIG, or else CONFIG_DEFAULT_PATH. */
const char *config_default_path(void);
/* Reads the file and its allow-list. Errors give the file, the line and the fix. */
const struct config *config_load(const char *path, struct error *err);
/* Drops a reference from config_load() or config_get(). Takes NULL. */
void config_put(const struct config *config);

/* A reference to the config that the helper runs on, from any thread. */
const struct config *config_get(void);
/* Makes @config the current one, and takes over the reference. */
void config_publish(const struct config *config);

/* Whether the file has "table.key", so that its value is not merely the default. */
bool config_is_set(const struct config *config, const char *key);
/* Blames a key: "<file>:<line>: <table.key>: <formatted text>". Returns -EINVAL. */
__printf(4, 5) int config_error(const struct config *config, const char *key, struct error *err,
				const char *format, ...);
/* Fails, naming the key, if @next changes a FIXED one. */
int config_check_reload(const struct config *running, const struct config *next, struct error *err);
/* {"table.key": {"from": ..., "to": ...}, "allow_list": {"added": ..., "removed": ...}} */
json_t *config_diff(const struct config *running, const struct config *next);

#endif
