/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Ed25519 signatures over the helper's binary. Their files sit beside verifier.toml, where the
 * helper's user cannot write. The list holds several, so that both sides of an upgrade are good.
 */
#ifndef INTENDED_IDENTITY_BINARY_H
#define INTENDED_IDENTITY_BINARY_H

#include <limits.h>
#include <openssl/evp.h>

#include "util/error.h"

#define BINARY_SIGNER_SIZE 32
#define BINARY_DIGEST_SIZE 32

struct binary_files {
	char private_key[PATH_MAX];
	char public_key[PATH_MAX];
	char signatures[PATH_MAX];
};

void binary_locate(const char *config_path, struct binary_files *files);

/* Reads a PEM file. The caller frees the key. */
EVP_PKEY *binary_load_key(const char *path, bool private, struct error *err);
int binary_load_signer(const char *path, u8 signer[BINARY_SIGNER_SIZE], struct error *err);

/* Adds a signature to the list in @path, which keeps the latest few. */
int binary_sign(const char *path, EVP_PKEY *key, const u8 digest[BINARY_DIGEST_SIZE],
		struct error *err);
/* -EBADMSG if the list in @path is missing, damaged or has no signature by @signer for @digest. */
int binary_verify(const char *path, const u8 signer[BINARY_SIGNER_SIZE],
		  const u8 digest[BINARY_DIGEST_SIZE], struct error *err);

/*
 * For provisioning: gives the cell's @signer, which is the key in @signer_path if that is not NULL,
 * or else the one that it has. That key must have signed @digest already, lest provisioning bless a
 * changed binary. A cell with neither gets a key of its own, which signs @digest.
 */
int binary_enrol(const char *config_path, const char *signer_path,
		 const u8 digest[BINARY_DIGEST_SIZE], u8 signer[BINARY_SIGNER_SIZE],
		 struct error *err);

#endif
