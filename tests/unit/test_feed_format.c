// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Pages of the revocation feed. */
#include <setjmp.h>
#include <stdint.h>
#include <stdlib.h>

#include "core/trust.h"
#include "keys/feed_format.h"

#include <cmocka.h>

static struct feed_page page;

/* Apostrophes stand for quotes. */
static int parse(const char *text)
{
	struct bytes bytes = { strdup(text), strlen(text) };
	struct error err;
	int ret;

	for (char *c = bytes.data; (c = strchr(c, '\''));)
		*c = '"';
	feed_page_free(&page);
	ret = feed_format_parse("feed", &bytes, &page, &err);
	bytes_free(&bytes);
	return ret;
}

static void assert_entry(size_t i, char kind, const char *name, u64 until_ms)
{
	struct intended_id id;

	assert_true(intended_revocation_id(kind, name, &id));
	assert_memory_equal(page.entries[i].id, &id, sizeof(id));
	assert_int_equal(page.entries[i].until_ms, until_ms);
}

static void entries_end_only_with_their_token(void **state)
{
	assert_int_equal(parse("{'asOfMs': 12, 'nextCursor': 'c', 'more': 1, 'revocations': ["
			       "{'jti': 'a', 'expiresAtMs': 1735689600200, 'kid': 'its key'},"
			       "{'jti': 'no expiry'},"
			       "{'jti': 'in seconds', 'expiresAtMs': 1735689600},"
			       "{'jti': 'as text', 'expiresAtMs': '1735689600200'},"
			       "{'jti': null, 'kid': 'k', 'expiresAtMs': 1735689600200}]}"),
			 0);
	assert_int_equal(page.count, 5);
	assert_int_equal(page.unreadable, 0);
	assert_entry(0, INTENDED_REVOKE_TOKEN, "a", 1735689600200);
	assert_entry(1, INTENDED_REVOKE_TOKEN, "no expiry", UINT64_MAX);
	assert_entry(2, INTENDED_REVOKE_TOKEN, "in seconds", UINT64_MAX);
	assert_entry(3, INTENDED_REVOKE_TOKEN, "as text", UINT64_MAX);
	assert_entry(4, INTENDED_REVOKE_KEY, "k", UINT64_MAX);
	assert_int_equal(json_array_size(page.kids), 1);
	assert_int_equal(page.as_of_ms, 12);
	assert_string_equal(page.next_cursor, "c");
}

static void a_strange_reply_is_not_an_empty_one(void **state)
{
	static const char *const texts[] = {
		"",
		"<html>",
		"[]",
		"{}",
		"{'items': [], 'asOfMs': 1, 'nextCursor': null}",
		"{'revocations': null, 'asOfMs': 1, 'nextCursor': null}",
		"{'revocations': [], 'nextCursor': null}",
		"{'revocations': [], 'asOfMs': -1, 'nextCursor': null}",
		"{'revocations': [], 'asOfMs': 1e300, 'nextCursor': null}",
		"{'revocations': [], 'asOfMs': 1, 'next_page': 2}",
		"{'revocations': [], 'asOfMs': 1, 'nextCursor': 2}",
	};

	for (size_t i = 0; i < ARRAY_SIZE(texts); i++)
		assert_int_equal(parse(texts[i]), -EPROTO);
	assert_int_equal(parse("{'revocations': [], 'asOfMs': 1, 'nextCursor': null}"), 0);
}

static void good_entries_outlive_bad_ones(void **state)
{
	assert_int_equal(parse("{'revocations': [1, {'id': 'x'}, {'jti': 7}, {'jti': 'a'}]}"),
			 -EPROTO);
	assert_int_equal(page.unreadable, 3);
	assert_int_equal(page.count, 1);
	assert_entry(0, INTENDED_REVOKE_TOKEN, "a", UINT64_MAX);
}

static void urls_escape_the_cursor(void **state)
{
	char *first = feed_format_url("https://x/r", 5, "");
	char *next = feed_format_url("https://x/r?site=1", 5, "a&b=/ ");

	assert_string_equal(first, "https://x/r?since=5&limit=1000");
	assert_string_equal(next, "https://x/r?site=1&since=5&limit=1000&cursor=a%26b%3D%2F%20");
	free(first);
	free(next);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(entries_end_only_with_their_token),
		cmocka_unit_test(a_strange_reply_is_not_an_empty_one),
		cmocka_unit_test(good_entries_outlive_bad_ones),
		cmocka_unit_test(urls_escape_the_cursor),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
