// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "rcan/fields.h"

#include <errno.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#include "util/file.h"

#define DIGITS "0123456789"
#define HASH_PREFIX "sha256:"

struct rcan_excerpt rcan_excerpt(const char *text)
{
	struct rcan_excerpt excerpt = { 0 };
	size_t len = strnlen(text, sizeof(excerpt.text) - sizeof("..."));

	while (len && (text[len] & 0xc0) == 0x80)
		len--;
	for (size_t i = 0; i < len; i++)
		excerpt.text[i] = (unsigned char)text[i] < ' ' || text[i] == 0x7f ? '?' : text[i];
	if (text[len])
		memcpy(excerpt.text + len, "...", 3);
	return excerpt;
}

static bool has_form(const char *text, const char *prefix, const char *alphabet, size_t count)
{
	size_t len = strlen(prefix);

	return !strncmp(text, prefix, len) && strspn(text + len, alphabet) == count &&
	       !text[len + count];
}

int rcan_check_rrn(const char *text, struct error *err)
{
	if (has_form(text, "RRN-", DIGITS, 12))
		return 0;
	return error_set(err, -EINVAL,
			 "rrn is \"%s\", but must be RRN- and 12 digits, as in RRN-000000000001",
			 rcan_excerpt(text).text);
}

const char *rcan_text(const json_t *object, const char *field)
{
	const char *text = json_string_value(json_object_get(object, field));

	return text ? text : "";
}

int rcan_check_hash(const char *field, const char *text, struct error *err)
{
	if (has_form(text, HASH_PREFIX, DIGITS "abcdefABCDEF", 64))
		return 0;
	return error_set(err, -EINVAL, "%s is \"%s\", but must be sha256: and 64 hex digits", field,
			 rcan_excerpt(text).text);
}

const char *rcan_string_field(const json_t *object, const char *field, struct error *err)
{
	const json_t *value = json_object_get(object, field);

	if (!value)
		error_set(err, -EINVAL, "the required field %s is missing", field);
	else if (!json_is_string(value))
		error_set(err, -EINVAL, "%s must be a string, in double quotes", field);
	else if (!json_string_length(value))
		error_set(err, -EINVAL, "%s is empty", field);
	else if (strlen(json_string_value(value)) != json_string_length(value))
		error_set(err, -EINVAL, "%s holds a NUL character", field);
	else
		return json_string_value(value);
	return NULL;
}

static int check_hash_field(const json_t *object, const char *field, struct error *err)
{
	const char *text = rcan_string_field(object, field, err);

	return text ? rcan_check_hash(field, text, err) : -EINVAL;
}

static int check_component(const json_t *component, struct error *err)
{
	if (!json_is_object(component))
		return error_set(err, -EINVAL, "must be an object with name, version and hash");
	if (!rcan_string_field(component, "name", err) ||
	    !rcan_string_field(component, "version", err))
		return -EINVAL;
	return check_hash_field(component, "hash", err);
}

int rcan_check_draft(const json_t *document, struct error *err)
{
	const json_t *components = json_object_get(document, "components");
	const char *rrn;

	if (!json_is_object(document))
		return error_set(err, -EINVAL, "a manifest must be a JSON object");
	rrn = rcan_string_field(document, "rrn", err);
	if (!rrn || rcan_check_rrn(rrn, err) ||
	    !rcan_string_field(document, "firmware_version", err) ||
	    check_hash_field(document, "build_hash", err))
		return -EINVAL;
	if (!components)
		return error_set(err, -EINVAL, "the required field components is missing");
	if (!json_is_array(components))
		return error_set(err, -EINVAL, "components must be an array, which may be empty");
	for (size_t i = 0; i < json_array_size(components); i++) {
		if (check_component(json_array_get(components, i), err))
			return error_prefix(err, -EINVAL, "components[%zu]", i);
	}
	return 0;
}

/* ISO 8601 also allows the zones "+0000" and "+00", and none, which RFC 3339 does not. */
static void complete_zone(const char *text, char *out, size_t size)
{
	size_t date_len = strcspn(text, "Tt ");
	const char *zone = text + date_len + strcspn(text + date_len, "+-");

	if (strlen(zone) == strlen("+0000"))
		snprintf(out, size, "%.*s:%s", (int)(zone + 3 - text), text, zone + 3);
	else
		snprintf(out, size, "%s%s", text, *zone ? ":00" : "Z");
}

int rcan_parse_time(const char *field, const char *text, u64 *utc_ms, struct error *err)
{
	char completed[64];

	complete_zone(text, completed, sizeof(completed));
	if (!decode_utc(text, utc_ms) ||
	    (strlen(completed) < sizeof(completed) - 1 && !decode_utc(completed, utc_ms)))
		return 0;
	return error_set(err, -EINVAL,
			 "%s is \"%s\", but must be an ISO 8601 time, as in 2026-04-01T00:00:00Z",
			 field, rcan_excerpt(text).text);
}

char *rcan_format_time(u64 utc_ms, char text[UTC_TEXT_SIZE])
{
	char *fraction = strchr(encode_utc(utc_ms, text), '.');

	if (fraction)
		memcpy(fraction, "Z", sizeof("Z"));
	return text;
}

char *rcan_format_hash(const u8 digest[32], char text[RCAN_HASH_SIZE])
{
	encode_hex(digest, 32, stpcpy(text, HASH_PREFIX));
	return text;
}

int rcan_hash_file(const char *path, char hash[RCAN_HASH_SIZE], struct error *err)
{
	u8 digest[32];
	int ret = file_sha256(path, digest, err);

	if (!ret)
		rcan_format_hash(digest, hash);
	return ret;
}
