// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Whatever a caller or a token puts in a record, it stays one line of printable JSON. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "audit/line.h"

static const struct seal_keys keys = { { { 1 }, { 2 }, { 3 } } };
static const struct line_time some_time = { 1775001600000, 1000 };

/* Seals and frees @body, and parses the line as a collector would. */
static json_t *finish(struct bytes *body)
{
	struct bytes line = { 0 };
	char mac[SEAL_MAC_SIZE];
	struct line_links links;
	struct error err;
	struct seal *seal = seal_create(&keys, &err);
	struct head head;
	json_t *record;

	assert_int_equal(head_init(&head, &err), 0);
	assert_int_equal(line_link(&line, body, &head, seal), 0);
	for (size_t i = 0; i < line.len; i++)
		assert_in_range(line.data[i], ' ', '~');
	assert_int_equal(seal_check(seal, SEAL_RECORD, line.data, line.len, mac), 0);
	assert_int_equal(line_parse_links(line.data, line.len, &links), 0);
	assert_int_equal(links.seq, 1);
	assert_string_equal(links.chain, head.chain);
	assert_int_equal(head.pending_bytes, line.len + 1);
	record = json_loadb(line.data, line.len, JSON_REJECT_DUPLICATES, NULL);
	assert_non_null(record);
	seal_destroy(seal);
	bytes_free(&line);
	bytes_free(body);
	return record;
}

static json_t *describe(const struct intended_record *record)
{
	struct bytes body = { 0 };

	assert_int_equal(line_describe_record(&body, record, 1), 0);
	return finish(&body);
}

static const char *text_of(json_t *record, const char *name)
{
	return json_string_value(json_object_get(record, name));
}

static void every_byte_stays_text(void **state)
{
	struct intended_record record = { .kind = INTENDED_RECORD_DECISION,
					  .flags = INTENDED_RECORD_AUTHENTIC };

	for (int byte = 1; byte < 256; byte++) {
		json_t *parsed;

		memset(record.jti, byte, sizeof(record.jti));
		memset(record.comm, byte, sizeof(record.comm));
		parsed = describe(&record);
		if (byte < 0x80) {
			assert_int_equal(strlen(text_of(parsed, "comm")), sizeof(record.comm));
			assert_memory_equal(text_of(parsed, "jti"), record.jti, sizeof(record.jti));
		} else {
			assert_memory_equal(text_of(parsed, "comm"), "\\x", 2);
		}
		json_decref(parsed);
	}
}

static void unsigned_claims_are_left_out(void **state)
{
	const struct intended_record record = { .kind = INTENDED_RECORD_DECISION,
						.reason = INTENDED_SIGNATURE_INVALID,
						.code = 1501,
						.jti = "forged",
						.kid = "forged",
						.actor = "forged" };
	json_t *parsed = describe(&record);

	assert_true(json_is_false(json_object_get(parsed, "allow")));
	assert_true(json_is_null(json_object_get(parsed, "jti")));
	assert_true(json_is_null(json_object_get(parsed, "time")));
	assert_null(json_object_get(parsed, "kid"));
	assert_null(json_object_get(parsed, "actor"));
	assert_null(json_object_get(parsed, "code"));
	json_decref(parsed);
}

static void event_cannot_shadow_the_links(void **state)
{
	json_t *fields = json_pack("{s:i, s:s, s:s}", "seq", 9, "mac", "x", "a\n\x7f", "\xc2\x9b");
	struct bytes body = { 0 };
	json_t *parsed;

	assert_int_equal(line_describe_event(&body, "test", fields, &some_time), 0);
	parsed = finish(&body);
	assert_int_equal(json_integer_value(json_object_get(parsed, "event_seq")), 9);
	assert_string_equal(text_of(parsed, "a\n\x7f"), "\xc2\x9b");
	assert_string_equal(text_of(parsed, "time"), "2026-04-01T00:00:00.000Z");
	json_decref(parsed);
	json_decref(fields);
}

static void huge_event_is_noted_without_its_fields(void **state)
{
	json_t *fields = json_pack("{s:o}", "text", json_sprintf("%*s", (int)LINE_EVENT_LIMIT, ""));
	struct bytes body = { 0 };
	json_t *parsed;

	assert_int_equal(line_describe_event(&body, "test", fields, &some_time), 0);
	parsed = finish(&body);
	assert_null(json_object_get(parsed, "text"));
	assert_true(json_integer_value(json_object_get(parsed, "omitted_bytes")) > 0);
	json_decref(parsed);
	json_decref(fields);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_byte_stays_text),
		cmocka_unit_test(unsigned_claims_are_left_out),
		cmocka_unit_test(event_cannot_shadow_the_links),
		cmocka_unit_test(huge_event_is_noted_without_its_fields),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
