/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The cell's root key, from which every other key is derived.
 *
 * root.key holds a secret and the key that signs the helper. The root is an HMAC over both, passed
 * through the TPM's key if the cell has one: then neither the disk nor the TPM yields it alone.
 */
#ifndef INTENDED_IDENTITY_ROOT_H
#define INTENDED_IDENTITY_ROOT_H

#include "identity/binary.h"
#include "identity/identity.h"
#include "identity/tpm.h"

struct root {
	bool in_tpm;
	bool provisioned; /* so .signer is set */
	u8 signer[BINARY_SIGNER_SIZE];
	u8 secret[IDENTITY_KEY_SIZE];
	u8 fingerprint[IDENTITY_KEY_SIZE]; /* public */
	u8 key[IDENTITY_KEY_SIZE];
};

/* Makes a root in memory. @tpm and @signer may be NULL. */
int root_generate(const struct config *config, struct tpm *tpm, const u8 *signer, struct root *root,
		  struct error *err);
int root_write(const char *buffer_path, const struct root *root, struct error *err);
/* Fills in all but .key. -ENOENT if there is no file; -EBADMSG if it is not a key file. */
int root_read(const char *buffer_path, struct root *root, struct error *err);
/* Fills in .key. -EBADMSG if it does not fit the fingerprint; -ENOKEY if the TPM's part is gone. */
int root_unlock(const struct config *config, struct tpm *tpm, struct root *root, struct error *err);

/* Makes identity_derive_key() use @key. Call it before any other thread derives a key. */
void root_use(const u8 key[IDENTITY_KEY_SIZE]);

#endif
