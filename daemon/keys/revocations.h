/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Puts revocations into force and keeps them. They go to the kernel first, on the caller's thread;
 * a thread of their own stores them, so that a slow or full disk delays none.
 */
#ifndef INTENDED_KEYS_REVOCATIONS_H
#define INTENDED_KEYS_REVOCATIONS_H

#include "keys/store.h"

/* Appended to jwks.cache_path. */
#define REVOCATIONS_SUFFIX ".revocations"

/* -EBADMSG if the store has been changed. */
int revocations_start(const struct config *config, struct error *err);
void revocations_stop(void);

/* @kind is INTENDED_REVOKE_TOKEN or _KEY. */
int revocations_make(char kind, const char *name, u64 until_ms, struct intended_revocation *entry,
		     struct error *err);
/*
 * Returns 1 if the kernel has them, or 0 if it will as soon as it is there. If it refuses them
 * (-ENOSPC at the limit) they are not stored either. @place, if not NULL, is stored with them.
 */
int revocations_add(const struct intended_revocation *entries, size_t count,
		    const struct feed_place *place, struct error *err);
/* Waits a few seconds at most for what has been added to be durable. */
int revocations_flush(struct error *err);

/* Whether the kernel has been given every stored entry in this session of the link. */
bool revocations_loaded(u64 epoch);
void revocations_get_place(struct feed_place *place);
u64 revocations_stored(void);

#endif
