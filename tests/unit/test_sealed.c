// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <openssl/hmac.h>
#include <openssl/sha.h>
#include <stdlib.h>
#include <unistd.h>

#include "identity/root.h"
#include "identity/sealed.h"
#include "util/encode.h"
#include "util/file.h"

static const char contents[] = "two\nlines\0and more";
static const u8 root[IDENTITY_KEY_SIZE] = { 1 }, other_root[IDENTITY_KEY_SIZE] = { 2 };
static char path[32] = "/tmp/sealed-XXXXXX";
static struct error err;

static int seal(void **state)
{
	root_use(root);
	return sealed_write(path, "test", contents, sizeof(contents), &err);
}

static int read_as(const char *purpose, size_t limit)
{
	struct bytes data;
	int ret = sealed_read(path, purpose, limit, &data, &err);

	if (!ret) {
		assert_int_equal(data.len, sizeof(contents));
		assert_memory_equal(data.data, contents, data.len);
	}
	bytes_free(&data);
	return ret;
}

static int read_after_writing(const char *data, size_t len)
{
	FILE *file = fopen(path, "w");

	assert_int_equal(fwrite(data, 1, len, file), len);
	assert_int_equal(fclose(file), 0);
	return read_as("test", FILE_LIMIT);
}

static void only_its_own_root_and_purpose_open_it(void **state)
{
	assert_int_equal(read_as("test", sizeof(contents)), 0);
	assert_int_equal(read_as("tesT", FILE_LIMIT), -EBADMSG);
	root_use(other_root);
	assert_int_equal(read_as("test", FILE_LIMIT), -EBADMSG);
}

static void every_changed_bit_and_length_is_caught(void **state)
{
	struct bytes file;

	assert_int_equal(file_read(path, FILE_LIMIT, &file, &err), 0);
	for (size_t bit = 0; bit < 8 * file.len; bit++) {
		file.data[bit / 8] ^= 1 << bit % 8;
		assert_int_equal(read_after_writing(file.data, file.len), -EBADMSG);
		file.data[bit / 8] ^= 1 << bit % 8;
	}
	for (size_t len = 0; len <= file.len + 1; len++)
		assert_int_equal(read_after_writing(file.data, len),
				 len == file.len ? 0 : -EBADMSG);
	assert_int_equal(truncate(path, 2 * FILE_LIMIT), 0);
	assert_int_equal(read_as("test", FILE_LIMIT), -EBADMSG);
	bytes_free(&file);
}

static void a_newer_version_is_not_tampering(void **state)
{
	char text[128] = "intended-sealed 2 test ", hex[65];
	u8 key[IDENTITY_KEY_SIZE], digest[32], mac[32];

	identity_derive_key(text, key);
	HMAC(EVP_sha256(), key, sizeof(key), SHA256(key, 0, digest), sizeof(digest), mac, NULL);
	sprintf(text + strlen(text), "%s\n", encode_hex(mac, sizeof(mac), hex));
	assert_int_equal(read_after_writing(text, strlen(text)), -EPROTO);
}

static void a_missing_file_is_not_tampering(void **state)
{
	assert_int_equal(unlink(path), 0);
	assert_int_equal(read_as("test", FILE_LIMIT), -ENOENT);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(only_its_own_root_and_purpose_open_it, seal),
		cmocka_unit_test_setup(every_changed_bit_and_length_is_caught, seal),
		cmocka_unit_test_setup(a_newer_version_is_not_tampering, seal),
		cmocka_unit_test_setup(a_missing_file_is_not_tampering, seal),
	};

	close(mkstemp(path));
	return cmocka_run_group_tests(tests, NULL, NULL);
}
