// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "rcan/key.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <openssl/err.h>
#include <openssl/x509.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "rcan/fields.h"
#include "util/file.h"

#define RAW_KEY_SIZE 32
#define MAX_DER_SIZE 8192
#define DER_SEQUENCE 0x30
#define PEM_BEGIN "-----BEGIN "
#define ML_DSA_44_SIGNATURE_SIZE 2420
#define ML_DSA_65_SIGNATURE_SIZE 3309
#define ML_DSA_87_SIGNATURE_SIZE 4627
#define ML_DSA_65_PUBLIC_KEY_SIZE 1952

static const char *const half_names[] = { "public", "private" };

static EVP_PKEY *from_raw(const u8 *raw, enum rcan_key_half half, struct error *err)
{
	EVP_PKEY *key;

	if (half == RCAN_PRIVATE_KEY)
		key = EVP_PKEY_new_raw_private_key(EVP_PKEY_ED25519, NULL, raw, RAW_KEY_SIZE);
	else
		key = EVP_PKEY_new_raw_public_key(EVP_PKEY_ED25519, NULL, raw, RAW_KEY_SIZE);
	if (!key)
		error_openssl(err, "cannot use the Ed25519 key");
	return key;
}

/* Returns a key of any algorithm, and says which half it is. */
static EVP_PKEY *from_der(const u8 *der, size_t len, enum rcan_key_half *half)
{
	const u8 *at = der;
	EVP_PKEY *key = d2i_PUBKEY(NULL, &at, len);

	*half = key ? RCAN_PUBLIC_KEY : RCAN_PRIVATE_KEY;
	if (!key)
		key = d2i_AutoPrivateKey(NULL, &der, len);
	ERR_clear_error();
	return key;
}

/* Returns @key, or frees it. */
static EVP_PKEY *check_kind(EVP_PKEY *key, enum rcan_key_half found, enum rcan_key_half wanted,
			    struct error *err)
{
	if (!EVP_PKEY_is_a(key, "ED25519"))
		error_set(err, -EINVAL, "the key's type is %s, but RCAN 2.1 needs Ed25519: %s",
			  EVP_PKEY_get0_type_name(key) ?: "unknown",
			  "`intendedctl manifest keygen` makes such a pair");
	else if (found != wanted)
		error_set(err, -EINVAL, "this is a %s key, but the %s key of the pair is needed",
			  half_names[found], half_names[wanted]);
	else
		return key;
	EVP_PKEY_free(key);
	return NULL;
}

/* Decodes either base64 alphabet, with white space anywhere. It spoils @text. */
static int decode_base64(char *text, u8 *out, size_t size)
{
	char *kept = text;

	for (const char *at = text; *at; at++) {
		if (!isspace((unsigned char)*at))
			*kept++ = *at == '+' ? '-' : *at == '/' ? '_' : *at;
	}
	*kept = '\0';
	return decode_base64url(text, out, size);
}

/* OpenSSL's own reader would ask for a passphrase, and refuses an indented block. */
static int decode_pem(char *label, u8 *der, size_t size, struct error *err)
{
	char *body = strstr(label, "-----");
	char *end = body ? strstr(body + 5, "-----END") : NULL;
	int len;

	if (!end)
		return error_set(err, -EINVAL, "the PEM block is cut short: copy the key again");
	if (strstr(end, PEM_BEGIN))
		return error_set(err, -EINVAL, "there are several PEM blocks: keep only the key");
	*body = *end = '\0';
	if (strstr(label, "ENCRYPTED"))
		return error_set(err, -EINVAL,
				 "the key is encrypted: pipe it in with `openssl pkey -in FILE`");
	if (!strstr(label, " KEY") || strstr(label, "SSH") || strstr(label, "PGP"))
		return error_set(
			err, -EINVAL,
			"this is a PEM %s, but an Ed25519 PUBLIC KEY or PRIVATE KEY is needed",
			rcan_excerpt(label).text);
	len = decode_base64(body + 5, der, size);
	if (len < 0)
		return error_set(err, -EINVAL, "the PEM %s is damaged: copy the key again",
				 rcan_excerpt(label).text);
	return len;
}

static EVP_PKEY *from_pem(char *label, enum rcan_key_half half, struct error *err)
{
	u8 der[MAX_DER_SIZE];
	int len = decode_pem(label, der, sizeof(der), err);
	enum rcan_key_half found;
	EVP_PKEY *key;

	if (len < 0)
		return NULL;
	key = from_der(der, len, &found);
	OPENSSL_cleanse(der, sizeof(der));
	if (key)
		return check_kind(key, found, half, err);
	error_set(err, -EINVAL, "the PEM %s is damaged or of an unsupported algorithm: %s",
		  rcan_excerpt(label).text, "RCAN 2.1 needs Ed25519");
	return NULL;
}

static EVP_PKEY *from_bare_text(char *text, enum rcan_key_half half, struct error *err)
{
	u8 raw[ML_DSA_65_PUBLIC_KEY_SIZE];
	int len;

	if (!strncmp(text, "ssh-", 4)) {
		error_set(err, -EINVAL, "this is an OpenSSH key, but a PEM Ed25519 key is needed");
		return NULL;
	}
	if (!decode_hex(text, raw, RAW_KEY_SIZE))
		len = RAW_KEY_SIZE;
	else
		len = decode_base64(text, raw, sizeof(raw));
	if (len == RAW_KEY_SIZE && half == RCAN_PUBLIC_KEY)
		return from_raw(raw, half, err);
	/* Signing with the bytes of a public key would succeed, and verify nowhere. */
	if (len == RAW_KEY_SIZE)
		error_set(
			err, -EINVAL,
			"this looks like a public key: give the private key, as PEM or 32 raw bytes");
	else if (len == ML_DSA_65_PUBLIC_KEY_SIZE)
		error_set(err, -ENOTSUP, "unsupported algorithm: this is an ML-DSA-65 key");
	else
		error_set(err, -EINVAL, "no Ed25519 %s key found: expected PEM or 32 raw bytes",
			  half_names[half]);
	return NULL;
}

static bool is_plain_text(const struct bytes *contents)
{
	for (size_t i = 0; i < contents->len; i++) {
		unsigned char byte = contents->data[i];

		if (!isspace(byte) && (byte < ' ' || byte > '~'))
			return false;
	}
	return true;
}

EVP_PKEY *rcan_key_parse(struct bytes *contents, enum rcan_key_half half, struct error *err)
{
	enum rcan_key_half found;
	EVP_PKEY *key;
	char *begin;

	if (!contents->len) {
		error_set(err, -EINVAL, "it is empty, but should hold an Ed25519 %s key",
			  half_names[half]);
		return NULL;
	}
	if (contents->len == RAW_KEY_SIZE && !is_plain_text(contents))
		return from_raw((const u8 *)contents->data, half, err);
	key = contents->data[0] != DER_SEQUENCE ?
		      NULL :
		      from_der((u8 *)contents->data, contents->len, &found);
	if (key)
		return check_kind(key, found, half, err);
	if (text_decode(contents, err)) {
		error_prefix(err, -EINVAL, "no Ed25519 key found: expected PEM or 32 raw bytes");
		return NULL;
	}
	begin = strstr(contents->data, PEM_BEGIN);
	if (begin)
		return from_pem(begin + strlen(PEM_BEGIN), half, err);
	return from_bare_text(text_trim(contents->data), half, err);
}

EVP_PKEY *rcan_key_load(const char *path, enum rcan_key_half half, struct error *err)
{
	struct bytes contents = { 0 };
	EVP_PKEY *key;

	if (file_read(path, RCAN_KEY_FILE_LIMIT, &contents, err))
		return NULL;
	key = rcan_key_parse(&contents, half, err);
	if (!key)
		error_prefix(err, -EINVAL, "%s", path);
	OPENSSL_cleanse(contents.data, contents.len);
	bytes_free(&contents);
	return key;
}

static int write_new_pem(const char *path, EVP_PKEY *key, enum rcan_key_half half,
			 struct error *err)
{
	bool secret = half == RCAN_PRIVATE_KEY;
	int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, secret ? 0600 : 0644);
	int ret = 0;
	BIO *file;

	if (fd < 0 && errno == EEXIST)
		return error_set(
			err, -EEXIST,
			"%s already exists, and a key is never overwritten: choose another name",
			path);
	if (fd < 0)
		return error_errno(err, "cannot create %s", path);
	file = BIO_new_fd(fd, BIO_NOCLOSE);
	if (!file || !ed25519_write_pem(file, key, secret) || fsync(fd))
		ret = error_errno(err, "cannot write %s", path);
	BIO_free(file);
	close(fd);
	if (ret)
		unlink(path);
	return ret;
}

int rcan_key_generate(const char *private_path, const char *public_path, struct error *err)
{
	EVP_PKEY *key = EVP_PKEY_Q_keygen(NULL, NULL, "ED25519");
	int ret;

	if (!key)
		return error_openssl(err, "cannot generate an Ed25519 key");
	ret = write_new_pem(private_path, key, RCAN_PRIVATE_KEY, err);
	if (!ret) {
		ret = write_new_pem(public_path, key, RCAN_PUBLIC_KEY, err);
		if (ret)
			unlink(private_path);
	}
	EVP_PKEY_free(key);
	return ret;
}

char *rcan_key_sign(EVP_PKEY *key, const void *message, size_t len, struct error *err)
{
	u8 signature[ED25519_SIGNATURE_SIZE];
	char *text = NULL;

	if (ed25519_sign(key, message, len, signature))
		text = encode_base64url(signature, sizeof(signature));
	if (!text)
		error_openssl(err, "cannot sign");
	return text;
}

int rcan_signature_decode(const char *field, const char *text, u8 signature[ED25519_SIGNATURE_SIZE],
			  struct error *err)
{
	u8 raw[ML_DSA_87_SIGNATURE_SIZE];
	int len = decode_base64url(text, raw, sizeof(raw));

	if (len == ML_DSA_44_SIGNATURE_SIZE || len == ML_DSA_65_SIGNATURE_SIZE ||
	    len == ML_DSA_87_SIGNATURE_SIZE)
		return error_set(
			err, -ENOTSUP,
			"unsupported algorithm: %s has the size of ML-DSA, and only Ed25519 is supported",
			field);
	if (len != ED25519_SIGNATURE_SIZE)
		return error_set(
			err, -EINVAL,
			"%s must be an Ed25519 signature: 64 bytes, as 86 base64url characters",
			field);
	memcpy(signature, raw, ED25519_SIGNATURE_SIZE);
	return 0;
}
