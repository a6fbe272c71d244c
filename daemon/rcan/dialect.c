// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "rcan/dialect.h"

#include <errno.h>
#include <locale.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <wchar.h>
#include <wctype.h>

#include "rcan/utf8.h"

#define CAPITAL_I_WITH_DOT 0x130
#define COMBINING_DOT 0x307
#define CAPITAL_SIGMA 0x3a3
#define FINAL_SIGMA 0x3c2

static const char *const manifest_fields[] = {
	"rrn", "firmware_version", "build_hash", "components", "signed_at", NULL,
};
static const char *const component_fields[] = { "name", "version", "hash", NULL };

static const struct {
	const char *name;
	enum rcan_escaping escaping;
} dialects[RCAN_DIALECT_COUNT] = {
	[RCAN_DIALECT_SPEC] = { "spec", RCAN_RAW_UTF8 },
	[RCAN_DIALECT_RCAN_PY] = { "rcan-py", RCAN_ASCII_ONLY },
	[RCAN_DIALECT_OPENCASTOR] = { "opencastor", RCAN_ASCII_ONLY },
	[RCAN_DIALECT_SPEC_REGISTERED] = { "spec", RCAN_RAW_UTF8 },
	[RCAN_DIALECT_SPEC_NAMED] = { "spec", RCAN_RAW_UTF8 },
};

struct sort_entry {
	wchar_t *lower_name;
	size_t position;
};

const char *rcan_dialect_name(enum rcan_dialect dialect)
{
	return dialects[dialect].name;
}

enum rcan_escaping rcan_dialect_escaping(enum rcan_dialect dialect)
{
	return dialects[dialect].escaping;
}

int rcan_dialect_parse(const char *name, enum rcan_dialect *dialect, struct error *err)
{
	for (int i = 0; i < RCAN_SIGNING_DIALECT_COUNT; i++) {
		if (!strcasecmp(name, dialects[i].name)) {
			*dialect = i;
			return 0;
		}
	}
	return error_set(err, -EINVAL, "unknown dialect \"%s\": use spec, rcan-py or opencastor",
			 name);
}

static json_t *pick(json_t *object, const char *const *fields)
{
	json_t *picked = json_object();

	for (; *fields; fields++) {
		if (json_object_set_nocheck(picked, *fields, json_object_get(object, *fields))) {
			json_decref(picked);
			return NULL;
		}
	}
	return picked;
}

/* Both Python implementations load a component into a record of three fields. */
static json_t *plain_components(json_t *components)
{
	json_t *plain = json_array(), *component;
	size_t i;

	json_array_foreach(components, i, component) {
		bool is_plain = json_object_size(component) == 3;

		if (json_array_append_new(plain, is_plain ? json_incref(component) :
							    pick(component, component_fields))) {
			json_decref(plain);
			return NULL;
		}
	}
	return plain;
}

/* Python's str.lower(): the simple mapping, and two special cases. */
static wchar_t *lower_case(const char *name, locale_t unicode)
{
	/* The one character that becomes two takes two bytes. */
	wchar_t *lower = calloc(strlen(name) + 1, sizeof(*lower)), *out = lower;
	bool after_letter = false;

	while (lower && *name) {
		wint_t point = rcan_utf8_next(&name);
		const char *rest = name;
		wint_t next = rcan_utf8_next(&rest);

		if (point == CAPITAL_I_WITH_DOT) {
			*out++ = 'i';
			*out++ = COMBINING_DOT;
		} else if (point == CAPITAL_SIGMA && after_letter && !iswalpha_l(next, unicode)) {
			*out++ = FINAL_SIGMA;
		} else {
			*out++ = towlower_l(point, unicode);
		}
		after_letter = iswalpha_l(point, unicode);
	}
	return lower;
}

static int compare_entries(const void *left, const void *right)
{
	const struct sort_entry *a = left, *b = right;
	int order = wcscmp(a->lower_name, b->lower_name);

	return order ? order : (a->position > b->position) - (a->position < b->position);
}

/* Stably, by lower-cased name. */
static json_t *sorted_components(json_t *components)
{
	locale_t unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
	size_t count = json_array_size(components), i;
	struct sort_entry *entries = calloc(count + 1, sizeof(*entries));
	json_t *sorted = NULL, *component;

	if (!unicode)
		unicode = newlocale(LC_CTYPE_MASK, "C", (locale_t)0);
	if (!unicode || !entries)
		goto out;
	json_array_foreach(components, i, component) {
		const char *name = json_string_value(json_object_get(component, "name"));

		entries[i] = (struct sort_entry){ lower_case(name, unicode), i };
		if (!entries[i].lower_name)
			goto out;
	}
	qsort(entries, count, sizeof(*entries), compare_entries);
	sorted = json_array();
	for (i = 0; sorted && i < count; i++) {
		if (json_array_append(sorted, json_array_get(components, entries[i].position))) {
			json_decref(sorted);
			sorted = NULL;
		}
	}
out:
	for (i = 0; entries && i < count; i++)
		free(entries[i].lower_name);
	free(entries);
	if (unicode)
		freelocale(unicode);
	return sorted;
}

/* Takes over both references. */
static json_t *with_field(json_t *object, const char *key, json_t *value)
{
	if (json_object_set_new(object, key, value)) {
		json_decref(object);
		return NULL;
	}
	return object;
}

json_t *rcan_dialect_covered_fields(enum rcan_dialect dialect, json_t *document)
{
	json_t *object;

	if (dialect == RCAN_DIALECT_SPEC || dialect == RCAN_DIALECT_SPEC_REGISTERED) {
		object = json_copy(document);
		json_object_del(object, "signature");
		if (dialect == RCAN_DIALECT_SPEC_REGISTERED) {
			json_object_del(object, "submitted_at");
			json_object_del(object, "countersignature");
		}
		return object;
	}
	object = pick(document, manifest_fields);
	if (dialect == RCAN_DIALECT_SPEC_NAMED)
		return object;
	object = with_field(object, "components",
			    plain_components(json_object_get(document, "components")));
	if (dialect == RCAN_DIALECT_RCAN_PY)
		object = with_field(object, "attestation_ref", json_string(""));
	return object;
}

json_t *rcan_dialect_signed_object(enum rcan_dialect dialect, json_t *document)
{
	json_t *object = rcan_dialect_covered_fields(dialect, document);

	if (!object || dialect != RCAN_DIALECT_OPENCASTOR)
		return object;
	return with_field(object, "components",
			  sorted_components(json_object_get(object, "components")));
}
