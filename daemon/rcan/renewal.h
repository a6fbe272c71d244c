/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Signing a manifest again because of its age. Only the new time and signature are stored, in the
 * state folder: the operator's file is never written, so a renewal cannot race with an update, and
 * it stops verifying as soon as that file says anything else.
 */
#ifndef INTENDED_RCAN_RENEWAL_H
#define INTENDED_RCAN_RENEWAL_H

#include "config/config.h"
#include "rcan/manifest.h"

/* Returns @manifest signed as of @now_ms, or NULL. */
struct rcan_manifest *rcan_renew(const struct config *config, const struct rcan_manifest *manifest,
				 EVP_PKEY *signing_key, u64 now_ms, struct error *err);

/* Replaces *@manifest with its stored renewal, if there is one that is newer and verifies. */
void rcan_renewal_apply(const struct config *config, struct rcan_manifest **manifest,
			EVP_PKEY *public_key);

#endif
