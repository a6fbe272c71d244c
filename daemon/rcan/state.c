// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "rcan/state.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "rcan/manifest.h"
#include "util/file.h"
#include "util/log.h"

#define STATE_VERSION 1
#define STATE_LIMIT (4 * RCAN_MANIFEST_LIMIT)

static void set_aside(const char *path, const char *why)
{
	char damaged[PATH_MAX];

	snprintf(damaged, sizeof(damaged), "%s.damaged", path);
	log_warn("rcan: %s; starting afresh%s", why,
		 rename(path, damaged) ? "" : ", and keeping it with the suffix .damaged");
}

json_t *rcan_state_load(const struct config *config, const char *name, struct error *err)
{
	struct bytes text = { 0 };
	char path[PATH_MAX];
	json_int_t version;
	json_t *state;
	int ret;

	snprintf(path, sizeof(path), "%s/%s", config->rcan_state_dir, name);
	ret = file_read(path, STATE_LIMIT, &text, err);
	if (ret)
		return ret == -ENOENT ? json_object() : NULL;
	state = text_parse_json(path, &text, err);
	bytes_free(&text);
	version = json_integer_value(json_object_get(state, "version"));
	if (version == STATE_VERSION)
		return state;
	if (version > STATE_VERSION)
		error_set(
			err, -ENOTSUP,
			"%s has format version %lld, and this release reads only %d: upgrade, or remove the file",
			path, (long long)version, STATE_VERSION);
	else if (state)
		error_set(err, -EINVAL, "%s has no format version", path);
	json_decref(state);
	if (version > STATE_VERSION)
		return NULL;
	set_aside(path, err->text);
	return json_object();
}

int rcan_state_save(const struct config *config, const char *name, json_t *state)
{
	char path[PATH_MAX], *text = NULL;
	struct error err;
	int ret;

	snprintf(path, sizeof(path), "%s/%s", config->rcan_state_dir, name);
	if (!json_object_set_new(state, "version", json_integer(STATE_VERSION)))
		text = json_dumps(state, JSON_COMPACT);
	json_decref(state);
	if (text)
		ret = file_replace(path, text, strlen(text), 0600, &err);
	else
		ret = error_no_memory(&err);
	free(text);
	if (ret)
		log_error("rcan: %s will not survive a restart: %s", name, err.text);
	return ret;
}
