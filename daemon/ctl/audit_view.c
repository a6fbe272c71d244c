// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "ctl/audit_view.h"

#include <intended/reasons.h>
#include <stdint.h>
#include <stdlib.h>

#include "util/encode.h"
#include "util/escape.h"

#define PRINTABLE_JSON (JSON_COMPACT | JSON_ENSURE_ASCII | JSON_ENCODE_ANY)

static int parse_time(const char *name, const char *text, u64 *utc_ms, struct error *err)
{
	if (decode_utc(text, utc_ms) && decode_u64(text, utc_ms))
		return error_set(
			err, -EINVAL,
			"--%s %s: give a time such as 2026-04-01T06:00:00Z, a date, or milliseconds since 1970",
			name, text);
	/* Keeps 0 for "no limit". No record is that old. */
	*utc_ms = *utc_ms ?: 1;
	return 0;
}

static json_t *parse_number(const char *name, const char *text, struct error *err)
{
	const char *digits = text;
	u64 number;

	if (!strcmp(name, "code") && !strncmp(text, "OIL-", strlen("OIL-")))
		digits += strlen("OIL-");
	else if (!strcmp(name, "code") && !strncmp(text, "OI-", strlen("OI-")))
		digits += strlen("OI-");
	if (!decode_u64(digits, &number) && number <= UINT32_MAX)
		return json_integer(number);
	error_set(err, -EINVAL, "--%s %s: give a number", name, text);
	return NULL;
}

static json_t *parse_reason(const char *text, struct error *err)
{
	for (unsigned int reason = 0; reason < INTENDED_REASON_COUNT; reason++)
		if (!strcmp(text, intended_reason_name(reason)))
			return json_string(text);
	error_set(err, -EINVAL, "--reason %s: no such reason; give one such as ok or expired",
		  text);
	return NULL;
}

int audit_view_filter(struct audit_view *view, const char *name, const char *text,
		      struct error *err)
{
	json_t *value;

	if (!strcmp(name, "since"))
		return parse_time(name, text, &view->since_ms, err);
	if (!strcmp(name, "until"))
		return parse_time(name, text, &view->until_ms, err);

	error_no_memory(err);
	if (!strcmp(name, "allowed") || !strcmp(name, "denied")) {
		value = json_boolean(!strcmp(name, "allowed"));
		name = "allow";
	} else if (!strcmp(name, "code") || !strcmp(name, "pid") || !strcmp(name, "uid")) {
		value = parse_number(name, text, err);
	} else {
		value = strcmp(name, "reason") ? escape_to_json(text) : parse_reason(text, err);
	}
	view->wanted = view->wanted ?: json_object();
	if (!json_object_get(view->wanted, name))
		json_object_set_new(view->wanted, name, json_array());
	return json_array_append_new(json_object_get(view->wanted, name), value) ? -EINVAL : 0;
}

bool audit_view_has_filter(const struct audit_view *view)
{
	return view->since_ms || view->until_ms || view->wanted;
}

static const char *text_of(const json_t *record, const char *name)
{
	return json_string_value(json_object_get(record, name));
}

static bool is_in_period(const struct audit_view *view, const json_t *record)
{
	const char *time = text_of(record, "time") ?: text_of(record, "system_time");
	u64 time_ms;

	if (!view->since_ms && !view->until_ms)
		return true;
	return time && !decode_utc(time, &time_ms) && time_ms >= view->since_ms &&
	       (!view->until_ms || time_ms < view->until_ms);
}

static bool is_among(const json_t *value, const json_t *choices)
{
	for (size_t i = 0; i < json_array_size(choices); i++)
		if (json_equal(value, json_array_get(choices, i)))
			return true;
	return false;
}

static json_t *parse(const struct reader_entry *entry)
{
	return json_loadb(entry->line, entry->len, JSON_ALLOW_NUL, NULL);
}

bool audit_view_selects(const struct audit_view *view, const struct reader_entry *entry)
{
	json_t *record, *choices;
	const char *name;
	bool selected;

	if (!audit_view_has_filter(view))
		return true;
	record = parse(entry);
	selected = is_in_period(view, record);
	json_object_foreach(view->wanted, name, choices)
		selected = selected && is_among(json_object_get(record, name), choices);
	json_decref(record);
	return selected;
}

static bool is_printable(const char *text, size_t len)
{
	while (len && *text >= ' ' && *text <= '~') {
		text++;
		len--;
	}
	return !len;
}

static void print_json(const json_t *value)
{
	char *text = json_dumps(value, PRINTABLE_JSON);

	for (const char *next = text ?: "null"; *next; next++) {
		if (*next == 0x7f)
			fputs("\\u007F", stdout);
		else
			putchar(*next);
	}
	free(text);
}

/* Bare if that cannot be taken for anything else, and otherwise as JSON. */
static void print_value(const json_t *value)
{
	const char *text = json_string_value(value);

	if (text && *text && is_printable(text, json_string_length(value)) &&
	    !strpbrk(text, " \"\\="))
		fputs(text, stdout);
	else
		print_json(value);
}

static void print_for_people(json_t *record)
{
	static const char *const columns[] = { "seq", "time", "event" };
	static const char *const hidden[] = { "chain",	  "bound_ns", "digest", "end_ms",
					      "instance", "number",   "prev",	"mac" };
	const char *name;
	json_t *value;

	if (!text_of(record, "time"))
		json_object_set_new(record, "time", json_string("(no-attested-time)"));
	for (size_t i = 0; i < ARRAY_SIZE(columns); i++) {
		fputs(i ? " " : "", stdout);
		print_value(json_object_get(record, columns[i]));
		json_object_del(record, columns[i]);
	}
	for (size_t i = 0; i < ARRAY_SIZE(hidden); i++)
		json_object_del(record, hidden[i]);
	json_object_foreach(record, name, value) {
		json_t *label = json_string(name);

		putchar(' ');
		print_value(label);
		putchar('=');
		print_value(value);
		json_decref(label);
	}
}

static json_t *quote(const struct reader_entry *entry, const char *problem)
{
	return json_pack("{s:I, s:s, s:o, s:o}", "seq", (json_int_t)entry->seq, "event",
			 "unverified", "problem", escape_to_json(problem), "line",
			 escape_to_json(entry->line));
}

void audit_view_print(const struct audit_view *view, const struct reader_entry *entry,
		      const char *problem)
{
	json_t *record = NULL;

	if (!problem && (entry->line[0] != '{' || !is_printable(entry->line, entry->len)))
		problem = "not a record";
	if (!problem && view->for_people) {
		record = parse(entry);
		problem = record ? NULL : "not a record";
	}
	if (problem)
		record = quote(entry, problem);

	if (view->for_people)
		print_for_people(record);
	else if (problem)
		print_json(record);
	else
		fwrite(entry->line, 1, entry->len, stdout);
	putchar('\n');
	json_decref(record);
}
