// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "config/config.h"

#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <unistd.h>

#include "config/allowlist.h"
#include "config/setting.h"
#include "config/toml.h"
#include "util/escape.h"
#include "util/file.h"

static pthread_mutex_t current_lock = PTHREAD_MUTEX_INITIALIZER; /* guards current */
static const struct config *current;

const char *config_default_path(void)
{
	const char *path = getenv("INTENDED_CONFIG");

	return path && *path ? path : CONFIG_DEFAULT_PATH;
}

bool config_is_set(const struct config *config, const char *key)
{
	return json_object_get(config->lines, key);
}

int config_error(const struct config *config, const char *key, struct error *err,
		 const char *format, ...)
{
	json_t *line = json_object_get(config->lines, key);
	struct error cause;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(cause.text, sizeof(cause.text), format, arguments);
	va_end(arguments);
	/* An absent key is blamed on its table. */
	if (!line)
		line = json_object_getn(config->lines, key, strcspn(key, "."));
	if (!line)
		return error_set(err, -EINVAL, "%s: %s: %s", config->path, key, cause.text);
	return error_set(err, -EINVAL, "%s:%lld: %s: %s", config->path, json_integer_value(line),
			 key, cause.text);
}

static const char *key_of(const struct setting *setting)
{
	return strchr(setting->name, '.') + 1;
}

static int table_len(const struct setting *setting)
{
	return strcspn(setting->name, ".");
}

static bool in_table(const struct setting *setting, const char *table)
{
	size_t len = table_len(setting);

	return !strncmp(setting->name, table, len) && !table[len];
}

/* The right key in the wrong table is nearer than any other key in the right one. */
static const struct setting *nearest_key(const char *table, const char *key)
{
	const struct setting *nearest = settings;
	size_t least = SIZE_MAX;

	for (const struct setting *setting = settings; setting->name; setting++) {
		size_t distance = text_distance(key, key_of(setting));

		/* Such as a key without its unit. */
		if (distance > 2 && strlen(key) >= 4 && strstr(key_of(setting), key))
			distance = 2;
		if (in_table(setting, table) && !strcmp(key, key_of(setting)))
			return setting;
		distance = in_table(setting, table) ? 2 * distance : 3 * distance + 1;
		if (distance < least) {
			least = distance;
			nearest = setting;
		}
	}
	return nearest;
}

static const struct setting *nearest_table(const char *table)
{
	const struct setting *nearest = settings;
	size_t least = SIZE_MAX;

	for (const struct setting *setting = settings; setting->name; setting++) {
		char name[32];
		size_t distance;

		snprintf(name, sizeof(name), "%.*s", table_len(setting), setting->name);
		distance = strstr(name, table) == name ? 0 : text_distance(table, name);
		if (distance < least) {
			least = distance;
			nearest = setting;
		}
	}
	return nearest;
}

static int check_key(const struct config *config, const char *table, const char *key,
		     struct error *err)
{
	const struct setting *nearest = nearest_key(table, key);
	char name[256];

	snprintf(name, sizeof(name), "%s%s%s", table, *table ? "." : "", key);
	if (*table && !strcmp(name, nearest->name))
		return 0;
	return config_error(config, name, err, "unknown key; did you mean %s under [%.*s]?",
			    key_of(nearest), table_len(nearest), nearest->name);
}

static int check_table(const struct config *config, const char *table, json_t *keys,
		       struct error *err)
{
	const struct setting *nearest = nearest_table(table);
	const char *key;
	json_t *value;

	if (!json_is_object(keys) && in_table(nearest, table))
		return config_error(config, table, err, "must be a table; write [%s]", table);
	if (!json_is_object(keys))
		return check_key(config, "", table, err);
	if (!in_table(nearest, table))
		return config_error(config, table, err, "unknown table; did you mean [%.*s]?",
				    table_len(nearest), nearest->name);
	json_object_foreach(keys, key, value) {
		if (check_key(config, table, key, err))
			return -EINVAL;
	}
	return 0;
}

static int apply(struct config *config, json_t *document, struct error *err)
{
	const char *table;
	json_t *keys;

	/* First, since a misspelt key is the likeliest cause of a missing one. */
	json_object_foreach(document, table, keys) {
		if (check_table(config, table, keys, err))
			return -EINVAL;
	}
	for (const struct setting *setting = settings; setting->name; setting++) {
		keys = json_object_getn(document, setting->name, table_len(setting));
		if (setting_apply(setting, json_object_get(keys, key_of(setting)), config, err))
			return -EINVAL;
	}
	return 0;
}

static int read_file(struct config *config, const char *path, struct error *err)
{
	struct toml_failure failure;
	struct bytes text;
	json_t *document;
	int ret;

	ret = text_load(path, FILE_LIMIT, &text, err);
	if (ret)
		return ret;
	document = toml_parse(text.data, text.len, config->lines, &failure);
	bytes_free(&text);
	if (!document)
		return error_set(err, -EINVAL, "%s:%u: not valid TOML: %s%s", config->path,
				 failure.line, failure.text,
				 strstr(failure.text, "utf-8") ? "; save the file as UTF-8" : "");
	ret = apply(config, document, err);
	json_decref(document);
	return ret;
}

/* Links stay unresolved, so that a reload follows one that was swapped. */
static char *make_absolute(const char *path)
{
	char *folder, *absolute;

	if (path[0] == '/')
		return strdup(path);
	folder = getcwd(NULL, 0);
	if (!folder || asprintf(&absolute, "%s/%s", folder, path) < 0)
		absolute = NULL;
	free(folder);
	return absolute;
}

static void destroy(struct config *config)
{
	for (const struct setting *setting = settings; setting->name; setting++)
		setting_release(setting, config);
	json_decref(config->values);
	json_decref(config->lines);
	free((char *)config->path);
	free(config);
}

const struct config *config_load(const char *path, struct error *err)
{
	struct config *config = calloc(1, sizeof(*config));

	if (!config) {
		error_no_memory(err);
		return NULL;
	}
	config->references = 1;
	config->values = json_object();
	config->lines = json_object();
	config->path = make_absolute(path);
	if (!config->path || !config->values || !config->lines)
		error_errno(err, "cannot read %s", path);
	else if (!read_file(config, path, err) && !allowlist_load(config, err))
		return config;
	destroy(config);
	return NULL;
}

void config_put(const struct config *reference)
{
	struct config *config = (struct config *)reference;

	if (config && !__atomic_sub_fetch(&config->references, 1, __ATOMIC_ACQ_REL))
		destroy(config);
}

const struct config *config_get(void)
{
	struct config *config;

	pthread_mutex_lock(&current_lock);
	config = (struct config *)current;
	if (config)
		__atomic_add_fetch(&config->references, 1, __ATOMIC_RELAXED);
	pthread_mutex_unlock(&current_lock);
	return config;
}

void config_publish(const struct config *config)
{
	const struct config *previous;

	pthread_mutex_lock(&current_lock);
	previous = current;
	current = config;
	pthread_mutex_unlock(&current_lock);
	config_put(previous);
}

static bool differs(const struct config *running, const struct config *next, const char *key)
{
	return !json_equal(json_object_get(running->values, key),
			   json_object_get(next->values, key));
}

int config_check_reload(const struct config *running, const struct config *next, struct error *err)
{
	for (const struct setting *setting = settings; setting->name; setting++) {
		if (setting->flags & FIXED && differs(running, next, setting->name))
			return config_error(
				next, setting->name, err,
				"cannot change in a reload; restore it, or restart the helper");
	}
	return 0;
}

static json_t *copy_value(const struct config *config, const char *key)
{
	json_t *value = json_object_get(config->values, key);

	return json_is_string(value) ? escape_to_json(json_string_value(value)) :
				       json_deep_copy(value);
}

json_t *config_diff(const struct config *running, const struct config *next)
{
	json_t *diff = json_object(), *codes = allowlist_diff(running, next);

	for (const struct setting *setting = settings; setting->name; setting++) {
		const char *key = setting->name;

		if (differs(running, next, key))
			json_object_set_new(diff, key,
					    json_pack("{so, so}", "from", copy_value(running, key),
						      "to", copy_value(next, key)));
	}
	if (codes)
		json_object_set_new(diff, "allow_list", codes);
	return diff;
}
