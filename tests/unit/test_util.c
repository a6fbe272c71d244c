// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The helper's utilities: text, encodings, files, delays, addresses and workers. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cmocka.h>
#include <openssl/evp.h>

#include "util/address.h"
#include "util/backoff.h"
#include "util/clock.h"
#include "util/encode.h"
#include "util/escape.h"
#include "util/file.h"
#include "util/histogram.h"
#include "util/worker.h"

#define BYTES(literal) literal, sizeof(literal) - 1

static struct error err;

static void expect_decoded(const char *data, size_t len, const char *wanted)
{
	struct bytes text = { 0 };

	bytes_append(&text, data, len);
	assert_int_equal(text_decode(&text, &err), wanted ? 0 : -EILSEQ);
	if (wanted) {
		assert_string_equal(text.data, wanted);
		assert_int_equal(text.len, strlen(wanted));
	}
	bytes_free(&text);
}

static void text_is_decoded(void **state)
{
	expect_decoded(BYTES(""), "");
	expect_decoded(BYTES("\xef\xbb\xbfx\r\ny\rz"), "x\r\ny\nz");
	expect_decoded(BYTES("\xff\xfex\0\xfc\0\x93\x62\x3e\xd8\x16\xdd"), "xü抓🤖");
	expect_decoded(BYTES("\xfe\xff\0x\xd8\x3e\xdd\x16"), "x🤖");
	expect_decoded(BYTES("x\0y\0"), "xy");
	expect_decoded(BYTES("\0x\0y"), "xy");
	expect_decoded(BYTES("\xff\xfex\0y"), NULL);
	expect_decoded(BYTES("\xff\xfe\x3e\xd8"), NULL);
	expect_decoded(BYTES("\xff\xfe\x16\xdd\x16\xdd"), NULL);
}

static void text_is_escaped(void **state)
{
	json_t *string = escape_to_json("ü\n\xff\xed\xa0\x80");
	char out[64];

	assert_string_equal(json_string_value(string), "ü\n\\xff\\xed\\xa0\\x80");
	json_decref(string);
	assert_string_equal(escape_text("ü\033\x7f\xc2\x9b\xc0\x80\xe2", out, sizeof(out)),
			    "ü\\x1b\\x7f\\xc2\\x9b\\xc0\\x80\\xe2");
	assert_string_equal(escape_text("abü", out, 4), "ab");
	assert_string_equal(escape_text("a\n", out, 5), "a");
}

static void base64url_equals_openssl(void **state)
{
	u8 data[48], back[48];
	char wanted[65];

	for (size_t len = 0; len <= sizeof(data); len++) {
		char *text;

		for (size_t i = 0; i < len; i++)
			data[i] = 251 + i * 83 + len;
		EVP_EncodeBlock((u8 *)wanted, data, len);
		for (char *next = wanted; (next = strpbrk(next, "+/"));)
			*next = *next == '+' ? '-' : '_';
		assert_int_equal(decode_base64url(wanted, back, len), len);
		assert_memory_equal(back, data, len);

		wanted[strcspn(wanted, "=")] = '\0';
		text = encode_base64url(data, len);
		assert_string_equal(text, wanted);
		free(text);
	}
	assert_int_equal(decode_base64url("AAAA", back, 2), -EMSGSIZE);
	assert_int_equal(decode_base64url("AAAAA", back, 9), -EINVAL);
	assert_int_equal(decode_base64url("AB", back, 9), -EINVAL);
	assert_int_equal(decode_base64url("AA=A", back, 9), -EINVAL);
}

static void utc_equals_libc(void **state)
{
	static const char *const bad[] = { "",
					   "2025-02-29",
					   "1969-12-31",
					   "2025-00-01",
					   "2025-01-01T",
					   "2025-01-01T00:00:00",
					   "2025-01-01T00:00:00.Z",
					   "2025-01-01T24:00:00Z",
					   "2025-01-01T00:00:00Zx",
					   "1970-01-01T00:00:00+01:00" };
	char text[UTC_TEXT_SIZE], wanted[UTC_TEXT_SIZE];
	u64 ms;

	for (u64 secs = 0; secs < (sizeof(time_t) > 4 ? 20000000000 : INT32_MAX); secs += 777773) {
		time_t time = secs;

		strftime(wanted, sizeof(wanted), "%FT%T.007Z", gmtime(&time));
		assert_string_equal(encode_utc(secs * 1000 + 7, text), wanted);
		assert_int_equal(decode_utc(text, &ms), 0);
		assert_int_equal(ms, secs * 1000 + 7);
	}
	assert_int_equal(decode_utc("2024-12-31t18:30:00.123999-05:30", &ms), 0);
	assert_int_equal(ms, 1735689600123);
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		assert_int_equal(decode_utc(bad[i], &ms), -EINVAL);
}

static void numbers_are_strict(void **state)
{
	u8 bytes[2];
	u64 value;

	assert_int_equal(decode_u64("18446744073709551615", &value), 0);
	assert_int_equal(value, UINT64_MAX);
	assert_int_equal(decode_u64("18446744073709551616", &value), -EINVAL);
	assert_int_equal(decode_u64("", &value), -EINVAL);
	assert_int_equal(decode_u64("+1", &value), -EINVAL);
	assert_int_equal(decode_hex("0aF1", bytes, 2), 0);
	assert_memory_equal(bytes, "\x0a\xf1", 2);
	assert_int_equal(decode_hex("0aFg", bytes, 2), -EINVAL);
}

static void files_are_whole_and_limited(void **state)
{
	char folder[] = "/tmp/test-util-XXXXXX", hex[65], *inner, *path;
	struct bytes contents;
	struct stat file;
	u8 digest[32];

	assert_true(asprintf(&inner, "%s/new/", mkdtemp(folder)) > 0);
	path = file_beside(inner, "file");
	assert_int_equal(file_read(path, 3, &contents, &err), -ENOENT);
	assert_int_equal(file_replace(path, BYTES("longer"), 0666, &err), 0);
	assert_int_equal(file_read(path, 5, &contents, &err), -EFBIG);
	assert_int_equal(file_replace(path, BYTES("abc"), 0640, &err), 0);
	assert_int_equal(stat(path, &file), 0);
	assert_int_equal(file.st_mode & 0777, 0640);
	assert_int_equal(file_read(path, 3, &contents, &err), 0);
	assert_string_equal(contents.data, "abc");
	assert_int_equal(file_sha256(path, digest, &err), 0);
	assert_string_equal(encode_hex(digest, 8, hex), "ba7816bf8f01cfea");
	assert_int_equal(file_sha256("/dev/zero", digest, &err), -EINVAL);

	/* The folder is empty only if no draft was left. */
	assert_false(unlink(path) || rmdir(inner) || rmdir(folder));
	bytes_free(&contents);
	free(path);
	free(inner);
}

static void backoff_doubles_to_its_limit(void **state)
{
	struct backoff backoff = { .first_ms = 100, .most_ms = 1000 };

	for (int i = 0; i < 200; i++) {
		long ceiling_ms = i < 4 ? 100 << i : 1000;

		assert_in_range(backoff_next_ms(&backoff, 0), ceiling_ms / 2, ceiling_ms);
	}
	assert_int_equal(backoff_next_ms(&backoff, 5000), 5000);
}

static void percentiles_are_close(void **state)
{
	static struct histogram histogram;

	for (u64 ns = 1; ns <= 100000; ns++)
		histogram_add(&histogram, ns);
	assert_in_range(histogram_percentile_ns(&histogram, 1), 100, 101);
	assert_in_range(histogram_percentile_ns(&histogram, 500), 50000, 50000 + 50000 / 64);
	assert_int_equal(histogram_percentile_ns(&histogram, 1000), 100000);
	assert_int_equal(histogram_count_below(&histogram, 4096), 4095);
	histogram_add(&histogram, UINT64_MAX);
	assert_int_equal(histogram_percentile_ns(&histogram, 1000), UINT64_MAX);
	assert_int_equal(histogram.least_ns, 1);
}

static void loopback_is_recognised(void **state)
{
	static const struct {
		const char *text;
		int loopback; /* or -1 if it is no address */
	} cases[] = { { "127.9.0.1:1", 1 }, { "localhost:80", 1 },     { "[::1]:65535", 1 },
		      { ":80", 0 },	    { "0.0.0.0:80", 0 },       { "[::]:80", 0 },
		      { "::1:80", -1 },	    { "127.0.0.1:65536", -1 }, { "127.0.0.1", -1 },
		      { "cell:80", -1 },    { "127.0.0.1:0", -1 },     { "[]:80", -1 } };
	struct address address;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		bool good = !address_parse(cases[i].text, &address, &err);

		assert_int_equal(good ? address_is_loopback(&address) : -1, cases[i].loopback);
	}
	assert_int_equal(url_classify("http://[::1]:8/x"), URL_HTTP_LOOPBACK);
	assert_int_equal(url_classify("HTTPS://issuer.invalid"), URL_HTTPS);
	assert_int_equal(url_classify("http://127.0.0.1.issuer.invalid/"), URL_HTTP);
	assert_int_equal(url_classify("http://localhost@issuer.invalid/"), URL_WITH_PASSWORD);
	assert_int_equal(url_classify("issuer.invalid/x"), URL_INVALID);
}

/* Wakes itself in its first step, then asks for a delay, and then waits to be stopped. */
static long count_steps(void *context, const struct config *config)
{
	atomic_int *steps = context;
	int step = ++*steps;

	if (step == 1)
		worker_wake_all();
	while (step == 3 && !worker_stopping())
		usleep(1000);
	return step == 2 ? 1 : WORKER_IDLE;
}

static void a_worker_loses_no_wake_up(void **state)
{
	u64 deadline_ms = clock_steady_ms() + 60000;
	atomic_int steps = 0;
	struct worker *worker = worker_create("test", count_steps, &steps, &err);

	while (steps < 3 && clock_steady_ms() < deadline_ms)
		usleep(1000);
	assert_false(worker_stopping());
	worker_destroy(worker);
	assert_int_equal(steps, 3);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(text_is_decoded),
		cmocka_unit_test(text_is_escaped),
		cmocka_unit_test(base64url_equals_openssl),
		cmocka_unit_test(utc_equals_libc),
		cmocka_unit_test(numbers_are_strict),
		cmocka_unit_test(files_are_whole_and_limited),
		cmocka_unit_test(backoff_doubles_to_its_limit),
		cmocka_unit_test(percentiles_are_close),
		cmocka_unit_test(loopback_is_recognised),
		cmocka_unit_test(a_worker_loses_no_wake_up),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
