/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Proof that the TPM holds the private half of a public key. */
#ifndef INTENDED_IDENTITY_POSSESSION_H
#define INTENDED_IDENTITY_POSSESSION_H

#include <openssl/evp.h>

#include "identity/tpm.h"

/*
 * Has the RSA or ECC key at @handle sign a fresh challenge, and verifies that with @expected.
 *
 * A standard DevID key is subject to lockout: after it was used, a power cut counts as a wrong
 * password. So a proof is sealed in @proof_path, unless that is NULL, and holds for as long as the
 * TPM has that very key at @handle.
 */
int possession_prove(struct tpm *tpm, TPM2_HANDLE handle, EVP_PKEY *expected,
		     const char *proof_path, struct error *err);

#endif
