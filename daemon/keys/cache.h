/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The keyring on disk.
 *
 * While jwks.cache_path cannot be written, a spare copy is kept beside the control socket, which is
 * in memory. A restarted helper thus never knows less than it has told the kernel.
 */
#ifndef INTENDED_KEYS_CACHE_H
#define INTENDED_KEYS_CACHE_H

#include "keys/keyring.h"

/*
 * Reads the newer copy; with none, @ring is left empty. Returns 1 if that was the spare, else 0;
 * or -EBADMSG if the cache has been changed, or another negative errno.
 * @overflow says that the keys may not be used, since a revocation did not fit.
 */
int cache_load(const struct config *config, struct keyring *ring, bool *overflow,
	       struct error *err);
/* Fails unless jwks.cache_path itself was written. */
int cache_save(const struct config *config, const struct keyring *ring, bool overflow,
	       struct error *err);

#endif
