// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "keys/state.h"

#include <stdlib.h>

#include "identity/sealed.h"
#include "util/file.h"

int state_write(const char *path, const struct state_format *format, json_t *object,
		struct error *err)
{
	char *text = NULL;
	int ret;

	if (!json_object_set_new(object, "version", json_integer(format->version)))
		text = json_dumps(object, JSON_COMPACT);
	json_decref(object);
	if (!text)
		return error_set(err, -ENOMEM, "%s: out of memory", path);
	ret = sealed_write(path, format->purpose, text, strlen(text), err);
	free(text);
	return ret;
}

int state_read(const char *path, const struct state_format *format, json_t **object,
	       struct error *err)
{
	struct bytes text = { 0 };
	json_int_t version;
	int ret;

	ret = sealed_read(path, format->purpose, 2 * FILE_LIMIT, &text, err);
	if (ret)
		return ret;
	*object = text_parse_json(path, &text, err);
	bytes_free(&text);
	if (!*object)
		return -EPROTO;
	version = json_integer_value(json_object_get(*object, "version"));
	if (version == format->version)
		return 0;
	json_decref(*object);
	return error_set(
		err, -EPROTO,
		"%s: has format version %lld, and this release reads version %d; run the release that wrote it",
		path, (long long)version, format->version);
}
