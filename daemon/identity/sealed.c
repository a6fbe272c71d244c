// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A sealed file is the line "intended-sealed <version> <purpose> <HMAC in hex>" and then the data.
 * Every version must keep that line and its HMAC, so that a newer file differs from a forged one.
 */
#include "identity/sealed.h"

#include <assert.h>
#include <openssl/crypto.h>
#include <openssl/hmac.h>
#include <openssl/sha.h>
#include <stdint.h>
#include <stdlib.h>

#include "identity/identity.h"
#include "identity/statedir.h"
#include "util/encode.h"
#include "util/file.h"

#define MAGIC "intended-sealed"
#define SEALED_VERSION 1
#define HEADER_SIZE 192

/* Returns the line's length, or -ENOMEM. */
static int make_header(unsigned long version, const char *purpose, const void *data, size_t len,
		       char header[HEADER_SIZE])
{
	u8 key[IDENTITY_KEY_SIZE], digest[SHA256_DIGEST_LENGTH], mac[SHA256_DIGEST_LENGTH];
	char hex[2 * sizeof(mac) + 1];
	bool done;
	int at;

	assert(strlen(purpose) < SEALED_PURPOSE_SIZE);
	at = snprintf(header, HEADER_SIZE, MAGIC " %lu %s ", version, purpose);
	identity_derive_key(header, key);
	done = SHA256(data, len, digest) &&
	       HMAC(EVP_sha256(), key, sizeof(key), digest, sizeof(digest), mac, NULL);
	explicit_bzero(key, sizeof(key));
	if (!done)
		return -ENOMEM;
	return at +
	       snprintf(header + at, HEADER_SIZE - at, "%s\n", encode_hex(mac, sizeof(mac), hex));
}

int sealed_write(const char *path, const char *purpose, const void *data, size_t len,
		 struct error *err)
{
	struct bytes file = { 0 };
	char header[HEADER_SIZE];
	int header_len, ret;

	header_len = make_header(SEALED_VERSION, purpose, data, len, header);
	if (header_len < 0 || bytes_append(&file, header, header_len) ||
	    (len && bytes_append(&file, data, len)))
		ret = error_set(err, -ENOMEM, "cannot write %s: out of memory", path);
	else
		ret = file_replace(path, file.data, file.len, 0600, err);
	bytes_free(&file);
	return ret;
}

/* Checks the header of @file and takes it off. */
static int unseal(const char *path, const char *purpose, struct bytes *file, struct error *err)
{
	const char *end = file->len ? memchr(file->data, '\n', file->len) : NULL;
	char header[HEADER_SIZE];
	unsigned long version;
	int header_len, ret;

	if (!end || strncmp(file->data, MAGIC " ", sizeof(MAGIC)))
		return error_set(err, -EBADMSG, "%s was changed: its seal is gone", path);
	version = strtoul(file->data + sizeof(MAGIC), NULL, 10);
	header_len = end + 1 - file->data;

	ret = make_header(version, purpose, end + 1, file->len - header_len, header);
	if (ret < 0)
		return error_set(err, ret, "cannot check %s: out of memory", path);
	if (ret != header_len || CRYPTO_memcmp(header, file->data, header_len))
		return error_set(err, -EBADMSG, "%s was changed, or sealed by another cell", path);
	if (version != SEALED_VERSION)
		return statedir_too_new(path, err);

	file->len -= header_len;
	memmove(file->data, end + 1, file->len + 1);
	return 0;
}

int sealed_read(const char *path, const char *purpose, size_t limit, struct bytes *data,
		struct error *err)
{
	struct bytes file = { 0 };
	int ret;

	ret = statedir_read(path, limit < SIZE_MAX / 2 ? limit + HEADER_SIZE : limit, &file, err) ?:
		      unseal(path, purpose, &file, err);
	if (ret)
		bytes_free(&file);
	*data = file;
	return ret;
}

bool sealed_peek(const char *path, char purpose[SEALED_PURPOSE_SIZE])
{
	FILE *file = fopen(path, "re");
	char header[HEADER_SIZE];
	bool sealed;

	if (!file)
		return false;
	sealed = fgets(header, sizeof(header), file) &&
		 sscanf(header, MAGIC " %*u %63s", purpose) == 1;
	fclose(file);
	return sealed;
}
