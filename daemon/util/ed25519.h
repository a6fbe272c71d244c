/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Ed25519 through OpenSSL. The caller words the error. */
#ifndef INTENDED_UTIL_ED25519_H
#define INTENDED_UTIL_ED25519_H

#include <openssl/evp.h>

#include "core/platform.h"

#define ED25519_SIGNATURE_SIZE 64

/* These two leave the cause of a failure in OpenSSL's queue, for error_openssl(). */
bool ed25519_write_pem(BIO *out, EVP_PKEY *key, bool private);
bool ed25519_sign(EVP_PKEY *key, const void *message, size_t len,
		  u8 signature[ED25519_SIGNATURE_SIZE]);

/* Returns 0, -EBADMSG if the signature does not hold, or -ENOMEM if OpenSSL could not tell. */
int ed25519_verify(EVP_PKEY *key, const void *message, size_t len,
		   const u8 signature[ED25519_SIGNATURE_SIZE]);

#endif
