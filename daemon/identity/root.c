// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "identity/root.h"

#include <assert.h>
#include <openssl/crypto.h>
#include <openssl/hmac.h>
#include <openssl/rand.h>
#include <stdlib.h>

#include "identity/anchor.h"
#include "identity/statedir.h"
#include "util/encode.h"
#include "util/file.h"

#define ROOT_VERSION 1
#define ROOT_FILE_LIMIT 4096
#define HEX_SIZE (2 * IDENTITY_KEY_SIZE + 1)

static u8 current[IDENTITY_KEY_SIZE];
static bool have_current;

static void derive(const u8 *key, const char *label, u8 out[IDENTITY_KEY_SIZE])
{
	/* Going on with no key would pass for tampering. */
	if (!HMAC(EVP_sha256(), key, IDENTITY_KEY_SIZE, (const u8 *)label, strlen(label), out,
		  NULL))
		abort();
}

void root_use(const u8 key[IDENTITY_KEY_SIZE])
{
	derive(key, "purposes", current);
	have_current = true;
}

void identity_derive_key(const char *purpose, u8 key[IDENTITY_KEY_SIZE])
{
	assert(have_current);
	derive(current, purpose, key);
}

static int compute(const struct config *config, struct tpm *tpm, struct root *root,
		   u8 fingerprint[IDENTITY_KEY_SIZE], struct error *err)
{
	char signer[HEX_SIZE] = "unsigned";
	int ret;

	if (root->provisioned)
		encode_hex(root->signer, sizeof(root->signer), signer);
	derive(root->secret, signer, root->key);

	if (root->in_tpm && !tpm)
		return error_set(
			err, -ENOKEY,
			"the root key is in a TPM, and identity.tpm = \"%s\" finds none; bring it back, or to go without it for good, set \"none\" and run intendedctl provision",
			config->identity_tpm);
	ret = root->in_tpm ? anchor_hmac(tpm, config->identity_root_handle, root->key, err) : 0;
	if (ret == -ENOENT)
		return error_set(
			err, -ENOKEY,
			"the TPM holds no root key at 0x%08x: it was cleared or replaced; run intendedctl provision",
			(u32)config->identity_root_handle);
	if (!ret)
		derive(root->key, "fingerprint", fingerprint);
	return ret;
}

int root_generate(const struct config *config, struct tpm *tpm, const u8 *signer, struct root *root,
		  struct error *err)
{
	int ret;

	*root = (struct root){ .in_tpm = tpm, .provisioned = signer };
	if (signer)
		memcpy(root->signer, signer, sizeof(root->signer));
	if (RAND_priv_bytes(root->secret, sizeof(root->secret)) != 1)
		return error_openssl(err, "cannot make the root key");
	ret = tpm ? anchor_make_key(tpm, config->identity_root_handle, err) : 0;
	return ret ?: compute(config, tpm, root, root->fingerprint, err);
}

int root_unlock(const struct config *config, struct tpm *tpm, struct root *root, struct error *err)
{
	u8 fingerprint[IDENTITY_KEY_SIZE];
	int ret = compute(config, tpm, root, fingerprint, err);

	if (!ret && CRYPTO_memcmp(fingerprint, root->fingerprint, sizeof(fingerprint)))
		return error_set(err, -EBADMSG, STATE_ROOT " was changed%s",
				 root->in_tpm ? ", or belongs to another TPM" : "");
	return ret;
}

int root_write(const char *buffer_path, const struct root *root, struct error *err)
{
	char secret[HEX_SIZE], fingerprint[HEX_SIZE], signer[HEX_SIZE] = "";
	char path[PATH_MAX], text[512];
	int len, ret;

	if (root->provisioned)
		encode_hex(root->signer, sizeof(root->signer), signer);
	len = snprintf(
		text, sizeof(text),
		"{\"version\":%d,\"tpm\":%s,\"signer\":\"%s\",\"secret\":\"%s\",\"fingerprint\":\"%s\"}\n",
		ROOT_VERSION, root->in_tpm ? "true" : "false", signer,
		encode_hex(root->secret, sizeof(root->secret), secret),
		encode_hex(root->fingerprint, sizeof(root->fingerprint), fingerprint));
	ret = file_replace(statedir_path(buffer_path, STATE_ROOT, path), text, len, 0600, err);
	explicit_bzero(secret, sizeof(secret));
	explicit_bzero(text, sizeof(text));
	return ret;
}

static bool unpack(json_t *file, struct root *root)
{
	const char *signer, *secret, *fingerprint;
	int in_tpm;

	if (json_unpack(file, "{s:b, s:s, s:s, s:s}", "tpm", &in_tpm, "signer", &signer, "secret",
			&secret, "fingerprint", &fingerprint))
		return false;
	*root = (struct root){ .in_tpm = in_tpm, .provisioned = *signer };
	return !(*signer && decode_hex(signer, root->signer, sizeof(root->signer))) &&
	       !decode_hex(secret, root->secret, sizeof(root->secret)) &&
	       !decode_hex(fingerprint, root->fingerprint, sizeof(root->fingerprint));
}

int root_read(const char *buffer_path, struct root *root, struct error *err)
{
	struct bytes text = { 0 };
	char path[PATH_MAX];
	json_int_t version;
	json_t *file;
	int ret;

	ret = statedir_read(statedir_path(buffer_path, STATE_ROOT, path), ROOT_FILE_LIMIT, &text,
			    err);
	if (ret)
		return ret;
	file = json_loadb(text.data, text.len, JSON_REJECT_DUPLICATES, NULL);
	explicit_bzero(text.data, text.len);
	bytes_free(&text);

	version = json_integer_value(json_object_get(file, "version"));
	if (version > ROOT_VERSION)
		ret = statedir_too_new(path, err);
	else if (version != ROOT_VERSION || !unpack(file, root))
		ret = error_set(err, -EBADMSG, "%s is no longer a key file", path);
	json_decref(file);
	return ret;
}

int identity_open_beside(const struct config *config, const char *buffer_path, struct error *err)
{
	struct tpm *tpm = NULL;
	struct root root;
	int ret;

	ret = root_read(buffer_path, &root, err);
	if (!ret && root.in_tpm)
		ret = tpm_open(config->identity_tpm, &tpm, err);
	ret = ret ?: root_unlock(config, tpm, &root, err);
	if (!ret)
		root_use(root.key);
	tpm_close(tpm);
	explicit_bzero(&root, sizeof(root));
	return ret;
}
