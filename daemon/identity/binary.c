// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "identity/binary.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <stdlib.h>
#include <unistd.h>

#include "identity/statedir.h"
#include "util/ed25519.h"
#include "util/encode.h"
#include "util/file.h"

#define LIST_VERSION 1
#define LIST_LENGTH 8
#define MESSAGE_PREFIX "intended-verifier sha256 "
#define MESSAGE_SIZE (sizeof(MESSAGE_PREFIX) + 2 * BINARY_DIGEST_SIZE)

void binary_locate(const char *config_path, struct binary_files *files)
{
	statedir_path(config_path, "binary-signer.key", files->private_key);
	statedir_path(config_path, "binary-signer.pub", files->public_key);
	statedir_path(config_path, "binary.signatures", files->signatures);
}

EVP_PKEY *binary_load_key(const char *path, bool private, struct error *err)
{
	struct bytes text = { 0 };
	EVP_PKEY *key = NULL;
	BIO *pem;

	if (text_load(path, FILE_LIMIT, &text, err))
		return NULL;
	pem = BIO_new_mem_buf(text.data, text.len);
	if (pem)
		key = private ? PEM_read_bio_PrivateKey(pem, NULL, NULL, "") :
				PEM_read_bio_PUBKEY(pem, NULL, NULL, "");
	BIO_free(pem);
	explicit_bzero(text.data, text.len);
	bytes_free(&text);
	if (key && EVP_PKEY_is_a(key, "ED25519"))
		return key;

	EVP_PKEY_free(key);
	ERR_clear_error();
	error_set(err, -EINVAL, "%s is not an Ed25519 %s key in PEM form", path,
		  private ? "unencrypted private" : "public");
	return NULL;
}

static int store_key(const char *path, EVP_PKEY *key, bool private, struct error *err)
{
	BIO *pem = BIO_new(BIO_s_secmem());
	char *text;
	long len;
	int ret;

	if (pem && ed25519_write_pem(pem, key, private)) {
		len = BIO_get_mem_data(pem, &text);
		ret = file_replace(path, text, len, private ? 0600 : 0644, err);
	} else {
		ret = error_openssl(err, "cannot write %s", path);
	}
	BIO_free(pem);
	return ret;
}

int binary_load_signer(const char *path, u8 signer[BINARY_SIGNER_SIZE], struct error *err)
{
	EVP_PKEY *key = binary_load_key(path, false, err);
	size_t len = BINARY_SIGNER_SIZE;
	int ret = key ? 0 : -EINVAL;

	if (key && !EVP_PKEY_get_raw_public_key(key, signer, &len))
		ret = error_openssl(err, "cannot read %s", path);
	EVP_PKEY_free(key);
	return ret;
}

/* Returns the digest in hex, which is the end of @message. */
static const char *make_message(const u8 *digest, char message[MESSAGE_SIZE])
{
	return encode_hex(digest, BINARY_DIGEST_SIZE, stpcpy(message, MESSAGE_PREFIX));
}

/* Gives an object of signatures by digest, oldest first. */
static int load_list(const char *path, json_t **list, struct error *err)
{
	struct bytes text = { 0 };
	json_int_t version;
	json_t *file;
	int ret;

	ret = statedir_read(path, FILE_LIMIT, &text, err);
	if (ret)
		return ret;
	file = text_parse_json(path, &text, err);
	bytes_free(&text);

	version = json_integer_value(json_object_get(file, "version"));
	if (version > LIST_VERSION)
		ret = statedir_too_new(path, err);
	else if (version != LIST_VERSION || !json_is_object(json_object_get(file, "signatures")))
		ret = error_set(err, -EBADMSG, "%s is not a list of signatures", path);
	else
		*list = json_incref(json_object_get(file, "signatures"));
	json_decref(file);
	return ret;
}

static int store_list(const char *path, json_t *list, struct error *err)
{
	json_t *file = json_pack("{s:i, s:O}", "version", LIST_VERSION, "signatures", list);
	char text[LIST_LENGTH * 256];
	size_t len = json_dumpb(file, text, sizeof(text), JSON_INDENT(2));

	json_decref(file);
	if (!len || len >= sizeof(text))
		return error_set(err, -EINVAL, "cannot add to %s; remove it and sign again", path);
	text[len++] = '\n';
	return file_replace(path, text, len, 0644, err);
}

int binary_sign(const char *path, EVP_PKEY *key, const u8 digest[BINARY_DIGEST_SIZE],
		struct error *err)
{
	char message[MESSAGE_SIZE], hex[2 * ED25519_SIGNATURE_SIZE + 1];
	const char *name = make_message(digest, message);
	u8 signature[ED25519_SIGNATURE_SIZE];
	json_t *list = NULL;
	int ret;

	if (!ed25519_sign(key, message, strlen(message), signature))
		return error_openssl(err, "cannot sign the binary");

	/* A damaged list vouches for nothing, and a reinstall must be able to mend it. */
	ret = load_list(path, &list, err);
	if (ret == -ENOENT || ret == -EBADMSG)
		list = json_object();
	else if (ret)
		return ret;

	json_object_del(list, name);
	while (json_object_size(list) >= LIST_LENGTH)
		json_object_del(list, json_object_iter_key(json_object_iter(list)));
	if (json_object_set_new(list, name,
				json_string(encode_hex(signature, sizeof(signature), hex))))
		ret = error_no_memory(err);
	else
		ret = store_list(path, list, err);
	json_decref(list);
	return ret;
}

/* 0, -EBADMSG, or -EIO if OpenSSL could not tell. */
static int check_signature(const u8 *signer, const char *message, const char *hex)
{
	u8 signature[ED25519_SIGNATURE_SIZE];
	EVP_PKEY *key;
	int ret;

	if (!hex || decode_hex(hex, signature, sizeof(signature)))
		return -EBADMSG;
	key = EVP_PKEY_new_raw_public_key(EVP_PKEY_ED25519, NULL, signer, BINARY_SIGNER_SIZE);
	ret = key ? ed25519_verify(key, message, strlen(message), signature) : -ENOMEM;
	EVP_PKEY_free(key);
	ERR_clear_error();
	return ret == -ENOMEM ? -EIO : ret;
}

int binary_verify(const char *path, const u8 signer[BINARY_SIGNER_SIZE],
		  const u8 digest[BINARY_DIGEST_SIZE], struct error *err)
{
	char message[MESSAGE_SIZE];
	const char *name = make_message(digest, message);
	json_t *list = NULL;
	int ret;

	ret = load_list(path, &list, err);
	if (ret)
		return ret == -ENOENT ? -EBADMSG : ret;
	ret = check_signature(signer, message, json_string_value(json_object_get(list, name)));
	json_decref(list);
	if (ret == -EBADMSG)
		return error_set(err, ret,
				 "%s has no good signature for the binary with SHA-256 %s", path,
				 name);
	return ret ? error_set(err, ret, "OpenSSL cannot check Ed25519 signatures") : 0;
}

/* The public key comes last, since it is what marks the cell as having a signer. */
static int make_signer(const struct binary_files *files, const u8 *digest, struct error *err)
{
	EVP_PKEY *key = EVP_PKEY_Q_keygen(NULL, NULL, "ED25519");
	int ret;

	if (!key)
		return error_openssl(err, "cannot make a signing key");
	ret = store_key(files->private_key, key, true, err);
	ret = ret ?: binary_sign(files->signatures, key, digest, err);
	ret = ret ?: store_key(files->public_key, key, false, err);
	EVP_PKEY_free(key);
	return ret;
}

/* A key that the cell made for itself earlier would now sign in vain, so it goes. */
static int adopt_signer(const struct binary_files *files, const char *path, struct error *err)
{
	EVP_PKEY *key = binary_load_key(path, false, err), *own;
	int ret = key ? store_key(files->public_key, key, false, err) : -EINVAL;

	own = ret ? NULL : binary_load_key(files->private_key, true, err);
	if (own && EVP_PKEY_eq(own, key) != 1 && unlink(files->private_key))
		ret = error_errno(err, "cannot remove %s", files->private_key);
	EVP_PKEY_free(own);
	EVP_PKEY_free(key);
	return ret;
}

int binary_enrol(const char *config_path, const char *signer_path,
		 const u8 digest[BINARY_DIGEST_SIZE], u8 signer[BINARY_SIGNER_SIZE],
		 struct error *err)
{
	struct binary_files files;
	int ret = 0;

	binary_locate(config_path, &files);
	if (!signer_path && !statedir_exists(files.public_key))
		ret = make_signer(&files, digest, err);
	ret = ret ?: binary_load_signer(signer_path ?: files.public_key, signer, err);
	ret = ret ?: binary_verify(files.signatures, signer, digest, err);
	if (ret == -EBADMSG)
		return error_prefix(
			err, ret,
			"reinstall the helper first, or if you trust it run intendedctl sign-binary");
	return !ret && signer_path ? adopt_signer(&files, signer_path, err) : ret;
}
