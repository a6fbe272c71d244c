// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "util/ed25519.h"

#include <openssl/err.h>
#include <openssl/pem.h>

bool ed25519_write_pem(BIO *out, EVP_PKEY *key, bool private)
{
	return private ? PEM_write_bio_PrivateKey(out, key, NULL, NULL, 0, NULL, NULL) :
			 PEM_write_bio_PUBKEY(out, key);
}

bool ed25519_sign(EVP_PKEY *key, const void *message, size_t len,
		  u8 signature[ED25519_SIGNATURE_SIZE])
{
	EVP_MD_CTX *context = EVP_MD_CTX_new();
	size_t size = ED25519_SIGNATURE_SIZE;
	bool done;

	done = context && EVP_DigestSignInit(context, NULL, NULL, NULL, key) == 1 &&
	       EVP_DigestSign(context, signature, &size, message, len) == 1;
	EVP_MD_CTX_free(context);
	return done;
}

int ed25519_verify(EVP_PKEY *key, const void *message, size_t len,
		   const u8 signature[ED25519_SIGNATURE_SIZE])
{
	EVP_MD_CTX *context = EVP_MD_CTX_new();
	int ret = -ENOMEM;

	if (context && EVP_DigestVerifyInit(context, NULL, NULL, NULL, key) == 1) {
		int holds =
			EVP_DigestVerify(context, signature, ED25519_SIGNATURE_SIZE, message, len);

		ret = holds == 1 ? 0 : -EBADMSG;
	}
	ERR_clear_error();
	EVP_MD_CTX_free(context);
	return ret;
}
