/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The rows of settings.def as a table, and how each kind of value is checked. For config/ alone. */
#ifndef INTENDED_CONFIG_SETTING_H
#define INTENDED_CONFIG_SETTING_H

#include "config/config.h"

enum setting_flag {
	REQUIRED = 1 << 0,
	FIXED = 1 << 1,
	FILE_URL = 1 << 2,
};

struct setting;

/* Checks @given, which is NULL for an absent key, and returns the value in force; or NULL. */
typedef json_t *(setting_read_fn)(const struct setting *setting, json_t *given,
				  struct config *config, struct error *err);

struct setting {
	const char *name; /* "table.key" */
	setting_read_fn *read;
	size_t offset; /* of its member in struct config */
	unsigned int flags;
	const char *text; /* the default, or a choice's words */
	s64 number; /* the default */
	s64 least;
	s64 most;
};

/* Ends in a zeroed row. */
extern const struct setting settings[];

/* Fills the setting's member of @config and its entry in config->values. */
int setting_apply(const struct setting *setting, json_t *given, struct config *config,
		  struct error *err);
void setting_release(const struct setting *setting, struct config *config);

#endif
