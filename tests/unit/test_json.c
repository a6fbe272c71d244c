// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <jansson.h>

#include "core/json.h"
#include "unit.h"

#define OUT_OF_RANGE (~0ULL)

static struct intended_json json;
static u8 *bytes;

/* With no terminator, so that the sanitizer sees any overrun. */
static const char *read_text(const char *text, size_t len)
{
	free(bytes);
	bytes = memcpy(malloc(len), text, len);
	return intended_json_read(&json, bytes, len);
}

static bool is_valid(const char *text, size_t len)
{
	return !read_text(text, len);
}

/* Reads @value as the content of an array. */
static bool is_valid_value(const char *value, size_t len)
{
	char text[128] = "[";

	assert_true(len + 2 <= sizeof(text));
	memcpy(text + 1, value, len);
	text[1 + len] = ']';
	return is_valid(text, len + 2);
}

static void assert_bytes(const struct intended_json_item *item, const char *wanted, size_t len)
{
	assert_int_equal(intended_json_len(item), len);
	assert_memory_equal(bytes + item->at, wanted, len);
}

static void legal_texts_pass_and_none_of_their_prefixes(void **state)
{
	static const char *const texts[] = {
		"{}",
		" \t\r\n[ ]",
		"[true,false,null,-0,0.5,1E+2,1e-2,-12.25e3]",
		"{\"a\" : {\"\":[[],{}]} , \"a\":1}",
		"[\"\\\"\\\\\\/\\b\\f\\n\\r\\t\\u0000\\uD83D\\ude00 \x7f\"]",
		"[\"\xc2\x80\xdf\xbf\xe0\xa0\x80\xef\xbf\xbf\xf0\x90\x80\x80\xf4\x8f\xbf\xbf\"]",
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
		if (is_valid(texts[i], strlen(texts[i])) ||
		    is_valid_value(texts[i], strlen(texts[i])))
			fail_msg("accepted: %s", texts[i]);
	}
	assert_false(is_valid_value("1\0", 2));
	assert_false(is_valid_value("\"\0\"", 3));
	assert_false(is_valid("[]\0", 3));
}

static void each_fault_is_named(void **state)
{
	static const char *const rows[][2] = {
		{ " ", "no object" },
		{ "1", "no object" },
		{ "[],[]", "after the end" },
		{ "[1", "early end" },
		{ "[,", "no value" },
		{ "[1,]", "no value" },
		{ "{1", "no string" },
		{ "{\"\":1,}", "no string" },
		{ "{\"\"1", "colon" },
		{ "[\"\"1", "comma" },
		{ "[1.]", "bad number" },
		{ "[nil]", "a word" },
		{ "[\"\n", "control" },
		{ "{\"\n", "control" },
		{ "[\"\\x", "escape" },
		{ "{\"\\u12", "escape" },
		{ "[\"\xc3(", "invalid UTF-8" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++) {
		if (!strstr(read_text(rows[i][0], strlen(rows[i][0])) ?: "", rows[i][1]))
			fail_msg("%s: the error does not say \"%s\"", rows[i][0], rows[i][1]);
	}
}

/* The first string or name is compared too. */
static void compare_with_jansson(const char *text, size_t len)
{
	json_t *root = json_loadb(text, len, JSON_ALLOW_NUL, NULL),
	       *first = json_array_get(root, 0);
	const char *name = json_object_iter_key(json_object_iter(root));

	if (is_valid(text, len) != !!root)
		fail_msg("Jansson %s %s", root ? "accepts" : "refuses", text);
	if (name)
		assert_bytes(&json.items[1], name, strlen(name));
	else if (json_is_string(first))
		assert_bytes(&json.items[1], json_string_value(first), json_string_length(first));
	json_decref(root);
}

/* Tries every byte between each of @heads and each of @tails. NUL confuses Jansson. */
static void compare_bytes(const char *open, const char *const *heads, const char *const *tails,
			  const char *close)
{
	char text[64];

	for (; *heads; heads++) {
		for (const char *const *tail = tails; *tail; tail++) {
			for (int byte = 1; byte < 256; byte++)
				compare_with_jansson(text,
						     snprintf(text, sizeof(text), "%s%s%c%s%s",
							      open, *heads, byte, *tail, close));
		}
	}
}

/* The heads reach each state of the grammar, and the tails tell each state from the others. */
static void every_move_agrees_with_jansson(void **state)
{
	/* clang-format off */
	static const char *const heads[] = {
		"", "[", "[1,", "{", "{\"\":1,", "{\"\"", "{\"\":", "{\"\":1", "[1", "[]", "{}", "\"\"",
		"-", "0", "-0", "1", "1.", "1.0", "0e", "0e-", "0e0", "t", "tr", "tru", "true", "f",
		"fa", "fal", "fals", "n", "nu", "nul", NULL,
	};
	static const char *const tails[] = {
		"", "1", "]", "}", "1]", "1}", "\"", "\"\":1", "\"\":1}", "\":1}", ":1}", ".1", "e1", "-1",
		"rue", "ue", "alse", "lse", "se", "e", "ull", "ll", "l", NULL,
	};
	static const char *const string_heads[] = {
		"", "\\", "\\u", "\\u1", "\\u11", "\\u111", "\\u1111", "\\ud83e", "\\ud83e\\", "\xc2",
		"\xe0", "\xe1", "\xed", "\xf0", "\xf1", "\xf4", "\xf1\x80", "\xf1\x80\x80", NULL,
	};
	static const char *const string_tails[] = {
		"", "n", "1", "11", "111", "1111", "udd16", "dd16", "\x80", "\x90", "\xa0",
		"\x80\x80", "\x90\x80", "\xa0\x80", "\x80\x80\x80", "\x90\x80\x80", "\xa0\x80\x80", NULL,
	};
	/* clang-format on */

	compare_bytes("[", heads, tails, "]");
	compare_bytes("{\"a\":", heads, tails, "}");
	compare_bytes("[\"", string_heads, string_tails, "\"]");
	compare_bytes("{\"", string_heads, string_tails, "\":1}");
}

static void every_unicode_escape_agrees_with_jansson(void **state)
{
	char text[32];

	for (u32 unit = 0; unit <= 0xffff; unit++) {
		compare_with_jansson(text, sprintf(text, "[\"\\u%04x\"]", unit));
		compare_with_jansson(text, sprintf(text, "[\"\\u%04X\\udfff\"]", unit));
		compare_with_jansson(text, sprintf(text, "[\"\\ud800\\u%04X\"]", unit));
	}
}

static void items_come_in_order_with_their_depth_and_bytes(void **state)
{
	static const char text[] = " {\"a\": [true, -1.5, {\"\\n\":\"b\"}, null], \"\": false} ";
	static const struct {
		enum intended_json_kind kind;
		u8 depth;
		const char *bytes;
	} wanted[] = {
		{ INTENDED_JSON_OBJECT, 0, "" },     { INTENDED_JSON_NAME, 1, "a" },
		{ INTENDED_JSON_ARRAY, 1, "" },	     { INTENDED_JSON_TRUE, 2, "" },
		{ INTENDED_JSON_NUMBER, 2, "-1.5" }, { INTENDED_JSON_OBJECT, 2, "" },
		{ INTENDED_JSON_NAME, 3, "\n" },     { INTENDED_JSON_STRING, 3, "b" },
		{ INTENDED_JSON_NULL, 2, "" },	     { INTENDED_JSON_NAME, 1, "" },
		{ INTENDED_JSON_FALSE, 1, "" },
	};
	size_t i;

	memset(&json, 0xff, sizeof(json));
	assert_true(is_valid(text, strlen(text)));
	for (i = 0; i < ARRAY_SIZE(wanted); i++) {
		assert_int_equal(json.items[i].kind, wanted[i].kind);
		assert_int_equal(json.items[i].depth, wanted[i].depth);
		assert_bytes(&json.items[i], wanted[i].bytes, strlen(wanted[i].bytes));
	}
	assert_int_equal(json.items[i].kind, INTENDED_JSON_NONE);
	assert_int_equal(json.items[i].depth, 0);
}

static void the_longest_text_fits(void **state)
{
	char text[INTENDED_JSON_MAX_BYTES + 1];

	for (size_t at = 0; at < sizeof(text); at++)
		text[at] = at % 2 ? '0' : ',';
	text[0] = '[';
	memcpy(text + INTENDED_JSON_MAX_BYTES - 2, "]  ", 3);
	assert_true(is_valid(text, INTENDED_JSON_MAX_BYTES));
	assert_false(is_valid(text, sizeof(text)));
}

static void nesting_stops_at_32(void **state)
{
	char text[2 * 33];

	memset(text, '[', 33);
	memset(text + 33, ']', 33);
	assert_true(is_valid(text + 1, sizeof(text) - 2));
	assert_false(is_valid(text, sizeof(text)));
}

static void the_outermost_container_is_remembered_at_full_depth(void **state)
{
	char text[4 + 2 * 31 + 1] = "{\"\":";

	memset(text + 4, '[', 31);
	memset(text + 4 + 31, ']', 32);
	assert_false(is_valid(text, sizeof(text)));
	text[sizeof(text) - 1] = '}';
	assert_true(is_valid(text, sizeof(text)));
}

static void escapes_are_undone(void **state)
{
	static const char text[] =
		"\"a\\n\\u0041\\u00e9\xc3\xa9\\u20AC\\ud83d\\ude00\xf0\x9f\x98\x80z\"";
	static const char wanted[] =
		"a\nA\xc3\xa9\xc3\xa9\xe2\x82\xac\xf0\x9f\x98\x80\xf0\x9f\x98\x80z";

	assert_true(is_valid_value(text, strlen(text)));
	assert_bytes(&json.items[1], wanted, strlen(wanted));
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
		assert_true(is_valid_value(rows[i].text, strlen(rows[i].text)));
		number = intended_json_number(bytes, intended_json_len(&json.items[1]));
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
		cmocka_unit_test(each_fault_is_named),
		cmocka_unit_test(every_move_agrees_with_jansson),
		cmocka_unit_test(every_unicode_escape_agrees_with_jansson),
		cmocka_unit_test(items_come_in_order_with_their_depth_and_bytes),
		cmocka_unit_test(the_longest_text_fits),
		cmocka_unit_test(the_outermost_container_is_remembered_at_full_depth),
		cmocka_unit_test(nesting_stops_at_32),
		cmocka_unit_test(escapes_are_undone),
		cmocka_unit_test(numbers_are_exact_and_rounded_down),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
