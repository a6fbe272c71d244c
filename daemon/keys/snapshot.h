/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The keys' part of a trust snapshot. */
#ifndef INTENDED_KEYS_SNAPSHOT_H
#define INTENDED_KEYS_SNAPSHOT_H

#include "keys/keyring.h"

/*
 * Completes a @spec whose policy names the issuers: their keys, and until when those are fresh.
 * Returns how many keys did not fit. Issuers take turns, so that none crowds another out.
 */
size_t snapshot_add_keys(struct intended_trust_spec *spec, const struct keyring *ring,
			 u64 max_offline_ms);

#endif
