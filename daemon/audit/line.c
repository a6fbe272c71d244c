// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "audit/line.h"

#include <stdlib.h>

#include "util/clock.h"
#include "util/encode.h"
#include "util/escape.h"

#define SEQ_START "{\"seq\":"
#define CHAIN_START ",\"chain\":\""
#define PREV_START ",\"prev\":\""
#define LITERAL_LEN(text) (sizeof(text) - 1)

/* Text on its way into @out. After a failure, further writes do nothing. */
struct pen {
	struct bytes *out;
	int ret;
	size_t len;
	char held[1024]; /* spares most records all but one append */
};

static int flush(struct pen *pen)
{
	pen->ret = pen->ret ?: bytes_append(pen->out, pen->held, pen->len);
	pen->len = 0;
	return pen->ret;
}

static void put_bytes(struct pen *pen, const char *text, size_t len)
{
	if (len > sizeof(pen->held) - pen->len)
		flush(pen);
	if (len > sizeof(pen->held)) {
		pen->ret = pen->ret ?: bytes_append(pen->out, text, len);
		return;
	}
	memcpy(pen->held + pen->len, text, len);
	pen->len += len;
}

static void put(struct pen *pen, const char *text)
{
	put_bytes(pen, text, strlen(text));
}

static void put_number(struct pen *pen, u64 value)
{
	char digits[20];
	size_t start = sizeof(digits);

	do {
		digits[--start] = '0' + value % 10;
		value /= 10;
	} while (value);
	put_bytes(pen, digits + start, sizeof(digits) - start);
}

/* Jansson escapes everything that is not printable ASCII, except DEL. */
static int put_dumped(const char *text, size_t len, void *pen)
{
	const char *del;

	while ((del = memchr(text, 0x7f, len))) {
		put_bytes(pen, text, del - text);
		put(pen, "\\u007F");
		len -= del + 1 - text;
		text = del + 1;
	}
	put_bytes(pen, text, len);
	return 0;
}

static void put_json(struct pen *pen, const json_t *value)
{
	if (json_dump_callback(value, put_dumped, pen,
			       JSON_COMPACT | JSON_ENSURE_ASCII | JSON_ENCODE_ANY))
		put(pen, "null");
}

static void put_string(struct pen *pen, const char *text)
{
	const char *end = text;
	json_t *string;

	while (*end >= ' ' && *end <= '~' && *end != '"' && *end != '\\')
		end++;
	if (!*end) {
		put(pen, "\"");
		put_bytes(pen, text, end - text);
		put(pen, "\"");
		return;
	}
	string = escape_to_json(text);
	if (string)
		put_json(pen, string);
	else
		pen->ret = -ENOMEM;
	json_decref(string);
}

static void put_name(struct pen *pen, const char *name)
{
	put(pen, ",");
	put_string(pen, name);
	put(pen, ":");
}

static void add_number(struct pen *pen, const char *name, u64 value)
{
	put_name(pen, name);
	put_number(pen, value);
}

static void add_string(struct pen *pen, const char *name, const char *text)
{
	put_name(pen, name);
	put_string(pen, text);
}

/* For a string from the kernel, which may fill its array. */
static void add_array(struct pen *pen, const char *name, const char *array, size_t size)
{
	char text[INTENDED_STRING_SIZE + 1];

	*(char *)mempcpy(text, array, strnlen(array, size)) = '\0';
	add_string(pen, name, text);
}

static void add_utc(struct pen *pen, const char *name, u64 utc_ms)
{
	char text[UTC_TEXT_SIZE];

	add_string(pen, name, encode_utc(utc_ms, text));
}

static void start_body(struct pen *pen, const char *event, const struct line_time *time)
{
	add_string(pen, "event", event);
	if (time->attested_ms) {
		add_utc(pen, "time", time->attested_ms);
		add_number(pen, "bound_ns", time->bound_ns);
	} else {
		put(pen, ",\"time\":null");
		add_utc(pen, "system_time", time->system_ms);
	}
}

static const char *kind_name(unsigned int kind)
{
	static const char *const names[] = {
		[INTENDED_RECORD_DECISION] = "decision",
		[INTENDED_RECORD_GRANT_ENDED] = "grant_ended",
		[INTENDED_RECORD_DENIALS_MERGED] = "denials_merged",
		[INTENDED_RECORD_ENDINGS_MERGED] = "endings_merged",
	};

	return kind < ARRAY_SIZE(names) && names[kind] ? names[kind] : "unknown";
}

static void add_claims(struct pen *pen, const struct intended_record *record)
{
	add_array(pen, "jti", record->jti, sizeof(record->jti));
	add_array(pen, "kid", record->kid, sizeof(record->kid));
	add_array(pen, "actor", record->actor, sizeof(record->actor));
	if (record->code)
		add_number(pen, "code", record->code);
	add_number(pen, "end_ms", record->end_ms);
}

int line_describe_record(struct bytes *body, const struct intended_record *record, u64 instance)
{
	struct line_time time = { record->time_ms, record->bound_ns };
	char hex[2 * sizeof(record->digest) + 1];
	struct pen pen = { body };

	if (!time.attested_ms)
		time.system_ms = (clock_ns(CLOCK_REALTIME) - clock_ns(CLOCK_MONOTONIC_RAW) +
				  record->raw_ns) /
				 NS_PER_MS;
	start_body(&pen, kind_name(record->kind), &time);
	if (record->kind == INTENDED_RECORD_DECISION)
		put(&pen, record->reason == INTENDED_OK ? ",\"allow\":true" : ",\"allow\":false");
	add_string(&pen, "reason", intended_reason_name(record->reason));
	if (record->flags & INTENDED_RECORD_AUTHENTIC)
		add_claims(&pen, record);
	else if (record->kind == INTENDED_RECORD_DECISION)
		put(&pen, ",\"jti\":null");
	if (record->flags & INTENDED_RECORD_DIGEST)
		add_string(&pen, "digest", encode_hex(record->digest, sizeof(record->digest), hex));

	if (record->kind == INTENDED_RECORD_DECISION ||
	    record->kind == INTENDED_RECORD_GRANT_ENDED) {
		add_number(&pen, "pid", record->pid);
		add_number(&pen, "uid", record->uid);
		add_array(&pen, "comm", record->comm, sizeof(record->comm));
	} else {
		add_number(&pen, "count", record->count);
	}
	snprintf(hex, sizeof(hex), "%016llx", instance);
	add_string(&pen, "instance", hex);
	add_number(&pen, "number", record->number);
	return flush(&pen);
}

static bool is_reserved(const char *name)
{
	static const char *const names[] = { "seq",	 "chain",	"event", "time",
					     "bound_ns", "system_time", "prev",	 "mac" };

	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		if (!strcmp(name, names[i]))
			return true;
	return false;
}

int line_describe_event(struct bytes *body, const char *event, json_t *fields,
			const struct line_time *time)
{
	size_t size = json_dumpb(fields, NULL, 0, JSON_COMPACT | JSON_ENSURE_ASCII);
	struct pen pen = { body };
	const char *name;
	char renamed[32];
	json_t *value;

	start_body(&pen, event, time);
	if (size > LINE_EVENT_LIMIT) {
		add_number(&pen, "omitted_bytes", size);
		return flush(&pen);
	}
	json_object_foreach(fields, name, value) {
		if (is_reserved(name)) {
			snprintf(renamed, sizeof(renamed), "event_%s", name);
			put_name(&pen, renamed);
		} else {
			put_name(&pen, name);
		}
		put_json(&pen, value);
	}
	return flush(&pen);
}

int line_link(struct bytes *line, const struct bytes *body, struct head *head, struct seal *seal)
{
	struct pen pen = { line };
	int ret;

	line->len = 0;
	put(&pen, SEQ_START);
	put_number(&pen, head->last_seq + 1);
	add_string(&pen, "chain", head->chain);
	put_bytes(&pen, body->data, body->len);
	add_string(&pen, "prev", head->last_mac);
	ret = flush(&pen) ?: seal_line(seal, SEAL_RECORD, line, head->last_mac);
	if (ret)
		return ret;
	head->last_seq++;
	head->pending_bytes += line->len + 1;
	return 0;
}

int line_parse_links(const char *line, size_t len, struct line_links *links)
{
	const size_t back = LITERAL_LEN(PREV_START) + SEAL_MAC_DIGITS + 1 + SEAL_ENDING_LEN;
	const char *prev;
	char *chain;

	if (len < back || strncmp(line, SEQ_START, LITERAL_LEN(SEQ_START)))
		return -EBADMSG;
	prev = line + len - back;
	links->seq = strtoull(line + LITERAL_LEN(SEQ_START), &chain, 10);
	if (chain > prev || strncmp(chain, CHAIN_START, LITERAL_LEN(CHAIN_START)) ||
	    strncmp(prev, PREV_START, LITERAL_LEN(PREV_START)))
		return -EBADMSG;
	memcpy(links->chain, chain + LITERAL_LEN(CHAIN_START), HEAD_CHAIN_DIGITS);
	links->chain[HEAD_CHAIN_DIGITS] = '\0';
	memcpy(links->prev, prev + LITERAL_LEN(PREV_START), SEAL_MAC_DIGITS);
	links->prev[SEAL_MAC_DIGITS] = '\0';
	return 0;
}
