// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "config/allowlist.h"

#include <stdlib.h>

#include "core/trust.h"
#include "util/file.h"
#include "util/log.h"

#define FORMS "[\"OIL-1501\", ...] or {\"allow\": [...], \"require_safety_bit\": [...]}"

struct source {
	const char *path;
	struct bytes text;
};

static u32 number_of(u32 entry)
{
	return entry & ~INTENDED_CODE_SAFETY;
}

/* Where @code is, or would be, in the ascending list. */
static size_t position_of(const struct config *config, u32 code)
{
	size_t low = 0, high = config->code_count;

	while (low < high) {
		size_t middle = (low + high) / 2;

		if (number_of(config->codes[middle]) < code)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static u32 entry_of(const struct config *config, u32 code)
{
	size_t at = position_of(config, code);

	return at < config->code_count && number_of(config->codes[at]) == code ? config->codes[at] :
										 0;
}

/* Jansson keeps no positions, so the line is that of the value's first plain spelling. */
static int blame(const struct source *source, const json_t *value, const char *fault,
		 struct error *err)
{
	char *spelling = json_dumps(value, JSON_ENCODE_ANY);
	const char *found = spelling ? strstr(source->text.data, spelling) : NULL;
	unsigned int line = 1;

	for (const char *next = source->text.data; found && next < found; next++)
		line += *next == '\n';
	if (found)
		error_set(err, -EINVAL, "%s:%u: %.80s %s", source->path, line, spelling, fault);
	else
		error_set(err, -EINVAL, "%s: %.80s %s", source->path,
			  spelling ? spelling : "a value", fault);
	free(spelling);
	return -EINVAL;
}

static u32 read_code(const struct source *source, const json_t *value, struct error *err)
{
	char text[64];
	u32 code = 0;

	if (json_is_string(value) && json_string_length(value) < sizeof(text)) {
		snprintf(text, sizeof(text), "%s", json_string_value(value));
		code = intended_code_parse(text_trim(text));
	}
	if (!code)
		blame(source, value,
		      "is not an action code; write it as \"OIL-1501\" or \"OI-1501\"", err);
	return code;
}

static int allow(struct config *config, const struct source *source, json_t *list,
		 struct error *err)
{
	json_t *value;
	size_t i;

	json_array_foreach(list, i, value) {
		u32 code = read_code(source, value, err);
		size_t at = position_of(config, code);

		if (!code)
			return -EINVAL;
		if (entry_of(config, code))
			continue;
		if (config->code_count == INTENDED_MAX_CODES)
			return error_set(err, -E2BIG, "%s: over the limit of %d codes",
					 source->path, INTENDED_MAX_CODES);
		memmove(&config->codes[at + 1], &config->codes[at],
			(config->code_count++ - at) * sizeof(code));
		config->codes[at] = code;
	}
	if (!config->code_count)
		log_warn("%s allows no action, so every token will be denied", source->path);
	return 0;
}

static int require_safety_bit(struct config *config, const struct source *source, json_t *list,
			      struct error *err)
{
	json_t *value;
	size_t i;

	json_array_foreach(list, i, value) {
		u32 code = read_code(source, value, err);

		if (!code)
			return -EINVAL;
		/* No error: it would keep an action allowed that someone is trying to withdraw. */
		if (!entry_of(config, code))
			log_warn(
				"%s: OIL-%u is in \"require_safety_bit\" but not in \"allow\", so it is denied",
				source->path, code);
		else
			config->codes[position_of(config, code)] |= INTENDED_CODE_SAFETY;
	}
	return 0;
}

static int check_members(const struct source *source, json_t *document, struct error *err)
{
	const char *name;
	json_t *list;

	json_object_foreach(document, name, list) {
		bool known = !strcmp(name, "allow") || !strcmp(name, "require_safety_bit");
		json_t *quoted;

		if (known && json_is_array(list))
			continue;
		quoted = json_string(name);
		blame(source, quoted,
		      known ? "must be a list, such as [\"OIL-1501\"]" :
			      "is an unknown key; the allow-list is " FORMS,
		      err);
		json_decref(quoted);
		return -EINVAL;
	}
	return 0;
}

static int read_document(struct config *config, const struct source *source, json_t *document,
			 struct error *err)
{
	json_t *allowed = json_is_array(document) ? document : json_object_get(document, "allow");

	if (check_members(source, document, err))
		return -EINVAL;
	if (!allowed)
		return error_set(err, -EINVAL, "%s: \"allow\" is missing; the allow-list is " FORMS,
				 source->path);
	if (allow(config, source, allowed, err))
		return -EINVAL;
	return require_safety_bit(config, source, json_object_get(document, "require_safety_bit"),
				  err);
}

int allowlist_load(struct config *config, struct error *err)
{
	struct source source = { .path = config->verifier_policy_allowlist_path };
	json_t *document;
	int ret;

	if (file_read(source.path, FILE_LIMIT, &source.text, err))
		return config_error(config, "verifier.policy_allowlist_path", err, "%s", err->text);
	document = text_parse_json(source.path, &source.text, err);
	ret = document ? read_document(config, &source, document, err) : -EINVAL;
	json_decref(document);
	bytes_free(&source.text);
	return ret;
}

/* The codes that have a bit of @mask in @these and none in @those. */
static json_t *only_in(const struct config *these, const struct config *those, u32 mask)
{
	json_t *codes = json_array();

	for (size_t i = 0; i < these->code_count; i++) {
		u32 code = number_of(these->codes[i]);

		if (these->codes[i] & mask && !(entry_of(those, code) & mask))
			json_array_append_new(codes, json_sprintf("OIL-%u", code));
	}
	return codes;
}

json_t *allowlist_diff(const struct config *running, const struct config *next)
{
	if (running->code_count == next->code_count &&
	    !memcmp(running->codes, next->codes, next->code_count * sizeof(next->codes[0])))
		return NULL;
	return json_pack("{so, so, so, so}", "added", only_in(next, running, ~0U), "removed",
			 only_in(running, next, ~0U), "safety_bit_added",
			 only_in(next, running, INTENDED_CODE_SAFETY), "safety_bit_removed",
			 only_in(running, next, INTENDED_CODE_SAFETY));
}
