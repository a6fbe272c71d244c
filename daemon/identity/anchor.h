/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What a cell keeps in the TPM: an HMAC key that never leaves it, and a marker.
 *
 * The marker is an NV index, found from the state folder's path. Its policy digest, which nobody
 * can change, is the root's fingerprint, and its "written" attribute, which nobody can clear, is
 * the latch. Only the TPM's owner can remove it. Key and marker are exempt from lockout.
 */
#ifndef INTENDED_IDENTITY_ANCHOR_H
#define INTENDED_IDENTITY_ANCHOR_H

#include "identity/tpm.h"

#define ANCHOR_DIGEST_SIZE 32

struct anchor_marker {
	u8 fingerprint[ANCHOR_DIGEST_SIZE];
	bool latched;
};

/* Needs the owner. It is the same key each time, until the TPM is cleared. */
int anchor_make_key(struct tpm *tpm, TPM2_HANDLE handle, struct error *err);
/* Replaces @digest with its HMAC. -ENOENT if there is no key. */
int anchor_hmac(struct tpm *tpm, TPM2_HANDLE handle, u8 digest[ANCHOR_DIGEST_SIZE],
		struct error *err);

/* Needs the owner. Replaces any marker of this folder with one that is not latched. */
int anchor_make_marker(struct tpm *tpm, const char *buffer_path,
		       const u8 fingerprint[ANCHOR_DIGEST_SIZE], struct error *err);
/* Both give -ENOENT if there is no marker. */
int anchor_read_marker(struct tpm *tpm, const char *buffer_path, struct anchor_marker *marker,
		       struct error *err);
int anchor_latch(struct tpm *tpm, const char *buffer_path, struct error *err);

#endif
