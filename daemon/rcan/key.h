/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Ed25519 keys and signatures. Keys are freed with EVP_PKEY_free(). */
#ifndef INTENDED_RCAN_KEY_H
#define INTENDED_RCAN_KEY_H

#include <openssl/evp.h>

#include "util/ed25519.h"
#include "util/text.h"

#define RCAN_KEY_FILE_LIMIT ((size_t)64 << 10)

enum rcan_key_half {
	RCAN_PUBLIC_KEY,
	RCAN_PRIVATE_KEY,
};

/*
 * Takes PEM, DER or 32 raw bytes, and a public key also as base64 or hex. Any other kind of key,
 * or the other half of a pair, gets NULL and a message that says what was found.
 */
EVP_PKEY *rcan_key_parse(struct bytes *contents, enum rcan_key_half half, struct error *err);
EVP_PKEY *rcan_key_load(const char *path, enum rcan_key_half half, struct error *err);

/* Writes a new pair as PEM. It overwrites nothing, and leaves both files or neither. */
int rcan_key_generate(const char *private_path, const char *public_path, struct error *err);

/* Returns unpadded base64url from malloc(), or NULL. */
char *rcan_key_sign(EVP_PKEY *key, const void *message, size_t len, struct error *err);
/* @field names @text in messages. -ENOTSUP if it has the size of an ML-DSA signature. */
int rcan_signature_decode(const char *field, const char *text, u8 signature[ED25519_SIGNATURE_SIZE],
			  struct error *err);

#endif
