// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "issuer.h"
#include "unit.h"

/* Buffers have exactly the promised sizes, so that the sanitizer sees any overrun. */
static int decode(const char *text, size_t len, u32 *used, const void *wanted)
{
	u8 *in = memcpy(malloc(len), text, len), *out = malloc(INTENDED_BASE64URL_DECODED(len));
	int size = intended_base64url_decode(in, len, used, out);

	if (wanted && size > 0)
		assert_memory_equal(out, wanted, size);
	free(in);
	free(out);
	return size;
}

static void every_length_round_trips(void **state)
{
	char text[140];
	u8 data[100];
	u32 len, used;

	for (len = 0; len < sizeof(data); len++) {
		size_t digits = issuer_encode(data, len, text);

		assert_int_equal(decode(text, digits, &used, data), len);
		assert_int_equal(used, digits);
		data[len] = (u8)(len * 167 + 251);
	}
}

static void only_the_64_digits_are_read_in_any_position(void **state)
{
	static const char digits[] =
		"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
	u32 byte, at, used;
	char text[43];

	for (byte = 0; byte < 256; byte++) {
		for (at = 0; at < sizeof(text); at++) {
			memset(text, 'A', sizeof(text));
			text[at] = (char)byte;
			decode(text, sizeof(text), &used, NULL);
			assert_int_equal(used, memchr(digits, (int)byte, 64) ? sizeof(text) : at);
		}
	}
}

static void a_second_spelling_is_refused(void **state)
{
	u32 used;

	assert_int_equal(decode("QQ", 2, &used, "A"), 1);
	assert_int_equal(decode("QR", 2, &used, NULL), -EINVAL);
	assert_int_equal(decode("QUE", 3, &used, "AA"), 2);
	assert_int_equal(decode("QUF", 3, &used, NULL), -EINVAL);
	assert_int_equal(decode("QUFBA", 5, &used, NULL), -EINVAL);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_length_round_trips),
		cmocka_unit_test(only_the_64_digits_are_read_in_any_position),
		cmocka_unit_test(a_second_spelling_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
