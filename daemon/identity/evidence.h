/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A cell's old state, which provisioning keeps in evidence/<number>/ in the state folder.
 *
 * It is gathered in evidence/pending/, which keeps the helper from starting and lets an interrupted
 * provisioning go on from where it stopped. Each step may be repeated.
 */
#ifndef INTENDED_IDENTITY_EVIDENCE_H
#define INTENDED_IDENTITY_EVIDENCE_H

#include "identity/root.h"

struct evidence {
	char folder[PATH_MAX]; /* evidence/pending/ */
	char final[PATH_MAX]; /* its name after evidence_close(), which empties it if all is empty */
	char buffer[PATH_MAX]; /* where the old audit buffer will then be; empty if there was none */
	json_t *latch; /* why the cell was latched, or NULL; the caller frees it */
	enum {
		REVOCATIONS_NONE,
		REVOCATIONS_KEPT,
		REVOCATIONS_LOST
	} revocations;
};

/* Moves the root, the latch, the time mark, the caches and the audit chain out of the way. */
int evidence_gather(const struct config *config, struct evidence *evidence, struct error *err);
/* Puts back the revocations that the old root vouches for, sealed by @next, and leaves it in use. */
int evidence_restore_revocations(const struct config *config, struct tpm *tpm,
				 const struct root *next, struct evidence *evidence,
				 struct error *err);
/* Gives the folder its number, which lets the helper start. */
int evidence_close(const struct config *config, struct evidence *evidence, struct error *err);

#endif
