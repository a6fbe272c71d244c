// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "config/setting.h"

#include <stdlib.h>

#include "util/address.h"
#include "util/file.h"
#include "util/log.h"

static void *member(const struct setting *setting, struct config *config)
{
	return (char *)config + setting->offset;
}

__printf(2, 3) static json_t *refuse(struct error *err, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(err->text, sizeof(err->text), format, arguments);
	va_end(arguments);
	return NULL;
}

/* Returns @given, or the default, as a new, trimmed string; null if that is absent or empty. */
static json_t *take_text(json_t *given, const char *fallback, struct error *err)
{
	const char *text = given ? json_string_value(given) : fallback;
	json_t *value;
	char *copy;

	if (given && !text)
		return refuse(err, "must be a string in quotes");
	if (given && strlen(text) != json_string_length(given))
		return refuse(err, "must not hold a NUL character");
	copy = strdup(text ? text : "");
	if (!copy)
		return NULL;
	text = text_trim(copy);
	value = *text ? json_string(text) : json_null();
	free(copy);
	return value;
}

static json_t *take_name(json_t *given, const char *fallback, struct error *err)
{
	json_t *value = take_text(given, fallback, err);
	size_t len = json_string_length(value);

	if (value && given && (!len || len > INTENDED_MAX_STRING)) {
		json_decref(value);
		return refuse(err, "a string here must have 1 to %d bytes, not %zu",
			      INTENDED_MAX_STRING, len);
	}
	return value;
}

static json_t *take_path(json_t *given, const char *fallback, const struct config *config,
			 struct error *err)
{
	json_t *value = take_text(given, fallback, err);
	char *path;

	if (!json_is_string(value))
		return value;
	path = file_beside(config->path, json_string_value(value));
	json_decref(value);
	/* The folder's name need not be UTF-8. */
	value = json_string_nocheck(path);
	free(path);
	return value;
}

static json_t *keep_text(const struct setting *setting, json_t *value, struct config *config)
{
	*(const char **)member(setting, config) = json_string_value(value);
	return value;
}

static json_t *read_string(const struct setting *setting, json_t *given, struct config *config,
			   struct error *err)
{
	return keep_text(setting, take_name(given, setting->text, err), config);
}

static json_t *read_path(const struct setting *setting, json_t *given, struct config *config,
			 struct error *err)
{
	json_t *value = take_path(given, setting->text, config, err);

	if (json_is_null(value) && (setting->text || setting->flags & REQUIRED))
		return refuse(err, "must name a file");
	return keep_text(setting, value, config);
}

static const char *url_fault(const struct setting *setting, const char *url)
{
	switch (url_classify(url)) {
	case URL_HTTPS:
	case URL_HTTPS_LOOPBACK:
	case URL_HTTP_LOOPBACK:
		return NULL;
	case URL_HTTP:
		return "must start with https://; plain http:// is for loopback only";
	case URL_WITH_PASSWORD:
		return "must not hold a user name or a password, since URLs are logged";
	case URL_FILE:
		return setting->flags & FILE_URL ? NULL : "must start with https://";
	default:
		return setting->flags & FILE_URL ?
			       "must be a URL such as \"https://host/path\" or \"file:///path\"" :
			       "must be a URL such as \"https://host/path\"";
	}
}

static json_t *read_url(const struct setting *setting, json_t *given, struct config *config,
			struct error *err)
{
	json_t *value = take_text(given, setting->text, err);
	const char *url = json_string_value(value), *fault = url ? url_fault(setting, url) : NULL;

	if (fault) {
		json_decref(value);
		return refuse(err, "%s", fault);
	}
	return keep_text(setting, value, config);
}

static json_t *read_address(const struct setting *setting, json_t *given, struct config *config,
			    struct error *err)
{
	json_t *value = take_text(given, setting->text, err);
	struct address address;

	if (json_is_string(value) && address_parse(json_string_value(value), &address, err)) {
		json_decref(value);
		return NULL;
	}
	return keep_text(setting, value, config);
}

static json_t *read_choice(const struct setting *setting, json_t *given, struct config *config,
			   struct error *err)
{
	const char *word = setting->text;

	for (int position = 0; *word; position++) {
		size_t len = strcspn(word, "|");

		if (given ? json_string_length(given) == len &&
				    !memcmp(json_string_value(given), word, len) :
			    position == setting->number) {
			*(int *)member(setting, config) = position;
			return json_stringn(word, len);
		}
		word += len + (word[len] == '|');
	}
	if (json_is_string(given))
		return refuse(err, "must be one of %s, not \"%s\"", setting->text,
			      json_string_value(given));
	return refuse(err, "must be one of %s, in quotes", setting->text);
}

static json_t *read_number(const struct setting *setting, json_t *given, struct config *config,
			   struct error *err)
{
	s64 number = given ? json_integer_value(given) : setting->number;

	if (given && (!json_is_integer(given) || number < setting->least || number > setting->most))
		return refuse(err, "must be a whole number from %lld to %lld%s", setting->least,
			      setting->most, json_is_string(given) ? ", without quotes" : "");
	*(s64 *)member(setting, config) = number;
	return json_integer(number);
}

static json_t *read_bool(const struct setting *setting, json_t *given, struct config *config,
			 struct error *err)
{
	bool on = given ? json_is_true(given) : setting->number;

	if (given && !json_is_boolean(given))
		return refuse(err, "must be true or false, without quotes");
	*(bool *)member(setting, config) = on;
	return json_boolean(on);
}

static bool add_item(struct config_list *list, json_t *items, json_t *given, struct error *err)
{
	json_t *item = take_name(given, NULL, err);

	if (!item || json_array_append_new(items, item))
		return false;
	for (size_t i = 0; i < list->count; i++) {
		if (json_equal(json_array_get(items, i), item))
			return refuse(err, "lists \"%s\" twice", list->items[i]);
	}
	list->items[list->count++] = json_string_value(item);
	return true;
}

static json_t *read_list(const struct setting *setting, json_t *given, struct config *config,
			 struct error *err)
{
	size_t count = json_is_array(given) ? json_array_size(given) : !!given;
	struct config_list *list = member(setting, config);
	json_t *items;

	if (!count && setting->flags & REQUIRED)
		return refuse(err, "must have at least one entry");
	if ((s64)count > setting->most)
		return refuse(err, "has %zu entries, and the limit is %lld", count, setting->most);
	list->items = calloc(count + 1, sizeof(*list->items));
	if (!list->items)
		return NULL;
	items = json_array();
	for (size_t i = 0; i < count; i++) {
		if (!add_item(list, items, json_is_array(given) ? json_array_get(given, i) : given,
			      err)) {
			json_decref(items);
			return NULL;
		}
	}
	return items;
}

static json_t *take_map(const struct setting *setting, json_t *given, bool paths,
			struct config *config, struct error *err)
{
	struct config_map *map = member(setting, config);
	const char *name;
	json_t *entries, *entry;

	if (given && !json_is_object(given))
		return refuse(err, "must be a table of strings, such as { name = \"value\" }");
	map->names = calloc(json_object_size(given) + 1, sizeof(*map->names));
	map->values = calloc(json_object_size(given) + 1, sizeof(*map->values));
	if (!map->names || !map->values)
		return NULL;

	entries = json_object();
	json_object_foreach(given, name, entry) {
		json_t *value = paths ? take_path(entry, NULL, config, err) :
					take_text(entry, NULL, err);

		if (!json_is_string(value) || json_object_set_new(entries, name, value)) {
			json_decref(entries);
			return refuse(err, "the entry \"%s\" must be a string that is not empty%s",
				      name,
				      json_is_object(entry) ? "; quote a name that has a dot" : "");
		}
	}
	json_object_foreach(entries, name, entry) {
		map->names[map->count] = name;
		map->values[map->count++] = json_string_value(entry);
	}
	return entries;
}

static json_t *read_map(const struct setting *setting, json_t *given, struct config *config,
			struct error *err)
{
	return take_map(setting, given, false, config, err);
}

static json_t *read_path_map(const struct setting *setting, json_t *given, struct config *config,
			     struct error *err)
{
	return take_map(setting, given, true, config, err);
}

#define ROW(table, key, reader, ...) \
	{ #table "." #key, reader, offsetof(struct config, table##_##key), __VA_ARGS__ },
#define STRING(table, key, fallback, flags) ROW(table, key, read_string, flags, fallback)
#define PATH(table, key, fallback, flags) ROW(table, key, read_path, flags, fallback)
#define URL(table, key, fallback, flags) ROW(table, key, read_url, flags, fallback)
#define ADDRESS(table, key, fallback, flags) ROW(table, key, read_address, flags, fallback)
#define CHOICE(table, key, fallback, words, flags) \
	ROW(table, key, read_choice, flags, words, fallback)
#define NUMBER(table, key, fallback, least, most, flags) \
	ROW(table, key, read_number, flags, NULL, fallback, least, most)
#define BOOL(table, key, fallback, flags) ROW(table, key, read_bool, flags, NULL, fallback)
#define LIST(table, key, most, flags) ROW(table, key, read_list, flags, NULL, 0, 0, most)
#define MAP(table, key, flags) ROW(table, key, read_map, flags)
#define PATH_MAP(table, key, flags) ROW(table, key, read_path_map, flags)

const struct setting settings[] = {
#include "config/settings.def"
	{ 0 }
};

int setting_apply(const struct setting *setting, json_t *given, struct config *config,
		  struct error *err)
{
	const char *key = strchr(setting->name, '.') + 1;
	struct error cause;
	json_t *value;

	if (!given && setting->flags & REQUIRED)
		return config_error(config, setting->name, err, "is missing; add %s under [%.*s]",
				    key, (int)(key - 1 - setting->name), setting->name);
	/* What a reader means if it fails without a word. */
	error_no_memory(&cause);
	value = setting->read(setting, given, config, &cause);
	if (!value || json_object_set_new(config->values, setting->name, value))
		return config_error(config, setting->name, err, "%s", cause.text);
	return 0;
}

void setting_release(const struct setting *setting, struct config *config)
{
	if (setting->read == read_list) {
		struct config_list *list = member(setting, config);

		free(list->items);
	} else if (setting->read == read_map || setting->read == read_path_map) {
		struct config_map *map = member(setting, config);

		free(map->names);
		free(map->values);
	}
}
