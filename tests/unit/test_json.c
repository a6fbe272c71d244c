// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "core/json.h"
#include "unit.h"

#define OUT_OF_RANGE (~0ULL)

static struct intended_json json;

/* With no terminator, so that the sanitizer sees any overrun. */
static void start(const char *text, size_t len)
{
	free(json.text);
	intended_json_init(&json, memcpy(malloc(len), text, len), len);
}

static bool is_valid(const char *text, size_t len)
{
	bool valid;

	start(text, len);
	valid = intended_json_skip(&json) && intended_json_finish(&json);
	assert_int_equal(valid, !json.error);
	return valid;
}

static void legal_texts_pass_and_none_of_their_prefixes(void **state)
{
	static const char *const texts[] = {
		"{}",
		" \t\r\n[ ]",
		"[true,false,null,-0,0.5,1E+2,1e-2,-12.25e3]",
		"{\"a\" : {\"\":[[],{}]} , \"a\":1}",
		"\"\\\"\\\\\\/\\b\\f\\n\\r\\t\\u0000\\uD83D\\ude00 \x7f\"",
		"\"\xc2\x80\xdf\xbf\xe0\xa0\x80\xef\xbf\xbf\xf0\x90\x80\x80\xf4\x8f\xbf\xbf\"",
	};
	size_t i, len;

	for (i = 0; i < ARRAY_SIZE(texts); i++) {
		for (len = 0; len <= strlen(texts[i]); len++)
			assert_int_equal(is_valid(texts[i], len), len == strlen(texts[i]));
	}
}

static void illegal_texts_fail(void **state)
{
	/* clang-format off */
	static const char *const texts[] = {
		"[1,]", "[,1]", "[1 2]", "[1}", "{]", "{\"a\":1,}", "{\"a\" 1}", "{\"a\":}", "{a:1}",
		"{\"a\":1]", "{1:1}", "[[]1]", "[]]", "{} {}", "\xef\xbb\xbf{}", "\v1", "01", "-", "+1",
		"1.", ".5", "1e", "1e+", "1e+-1", "-01", "0x1", "NaN", "tru", "True", "nul1", "'a'",
		"\"\n\"", "\"\\x\"", "\"\\\xc3\"", "\"\\u12g4\"", "\"\\u12:4\"", "\"\\u\x10\x10\x10\x10\"",
		"\"\\ud800\"", "\"\\udc00\"", "\"\\ud800\\u0041\"", "\"\\ud800\\n\"", "\"\\ud800\\uz\"",
		"\"\x80\"", "\"\xc0\x80\"", "\"\xc1\xbf\"", "\"\xe0\x9f\xbf\"", "\"\xed\xa0\x80\"",
		"\"\xf0\x8f\xbf\xbf\"", "\"\xf4\x90\x80\x80\"", "\"\xf5\x80\x80\x80\"", "\"\xc3(\"",
	};
	/* clang-format on */
	size_t i;

	for (i = 0; i < ARRAY_SIZE(texts); i++) {
		if (is_valid(texts[i], strlen(texts[i])))
			fail_msg("accepted: %s", texts[i]);
	}
	assert_false(is_valid("1\0", 2));
	assert_false(is_valid("\"\0\"", 3));
	start("1", 1);
	assert_false(intended_json_enter(&json));
}

static void a_special_byte_is_seen_anywhere_in_a_long_string(void **state)
{
	char text[40];
	size_t at;
	int byte;

	for (byte = 0; byte < 256; byte++) {
		for (at = 1; at < sizeof(text) - 1; at++) {
			memset(text, 'x', sizeof(text));
			text[0] = '"';
			text[sizeof(text) - 1] = '"';
			text[at] = (char)byte;
			assert_int_equal(is_valid(text, sizeof(text)),
					 byte >= ' ' && byte < 0x80 && byte != '"' && byte != '\\');
		}
	}
}

static void nesting_stops_at_32(void **state)
{
	char text[2 * 33];

	memset(text, '[', 33);
	memset(text + 33, ']', 33);
	assert_true(is_valid(text + 1, sizeof(text) - 2));
	assert_false(is_valid(text, sizeof(text)));
}

static void escapes_are_undone(void **state)
{
	static const char text[] =
		"\"a\\n\\u0041\\u00e9\xc3\xa9\\u20AC\\ud83d\\ude00\xf0\x9f\x98\x80z\"";
	static const char wanted[] =
		"a\nA\xc3\xa9\xc3\xa9\xe2\x82\xac\xf0\x9f\x98\x80\xf0\x9f\x98\x80z";
	struct intended_json_string string;

	start(text, strlen(text));
	assert_true(intended_json_string(&json, &string));
	assert_int_equal(string.len, strlen(wanted));
	assert_memory_equal(string.bytes, wanted, string.len);
}

static void numbers_are_exact_and_rounded_down(void **state)
{
	static const struct {
		const char *text;
		u64 floor;
		bool whole;
	} rows[] = {
		{ "0", 0, true },
		{ "-0", 0, true },
		{ "-0.0e5", 0, true },
		{ "0e99999999999999999999999", 0, true },
		{ "1e-99999999999999999999999", 0, false },
		{ "2.000", 2, true },
		{ "20e-1", 2, true },
		{ "0.002E+3", 2, true },
		{ "1.99999999999999999999999999", 1, false },
		{ "1.7356896002e12", 1735689600200, true },
		{ "17356896002009e-1", 1735689600200, false },
		{ "100000000000000000000000000000e-29", 1, true },
		{ "9007199254740992", 1ULL << 53, true },
		{ "9007199254740992.9", 1ULL << 53, false },
		{ "9007199254740993", OUT_OF_RANGE, true },
		{ "18446744073709551617", OUT_OF_RANGE, true },
		{ "1e4294967297", OUT_OF_RANGE, true },
		{ "-1", OUT_OF_RANGE, true },
		{ "-1e-9", OUT_OF_RANGE, false },
	};
	struct intended_json_number number;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(rows); i++) {
		start(rows[i].text, strlen(rows[i].text));
		assert_true(intended_json_number(&json, &number) && intended_json_finish(&json));
		assert_int_equal(number.floor > INTENDED_JSON_MAX_NUMBER ? OUT_OF_RANGE :
									   number.floor,
				 rows[i].floor);
		assert_int_equal(number.whole, rows[i].whole);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(legal_texts_pass_and_none_of_their_prefixes),
		cmocka_unit_test(illegal_texts_fail),
		cmocka_unit_test(a_special_byte_is_seen_anywhere_in_a_long_string),
		cmocka_unit_test(nesting_stops_at_32),
		cmocka_unit_test(escapes_are_undone),
		cmocka_unit_test(numbers_are_exact_and_rounded_down),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
