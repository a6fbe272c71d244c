/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The current trust snapshot. */
#ifndef INTENDED_SNAPSHOT_H
#define INTENDED_SNAPSHOT_H

#include "core/trust.h"
#include "retire.h"

struct intended_snapshot {
	struct intended_retiree retiree;
	u64 generation;
	u64 fresh_until_ms; /* of the freshest issuer */
	struct intended_trust trust;
};

/*
 * Returns an ERR_PTR() on failure, and may set @why. Keys that the engine refuses are logged and
 * left out, so that one such key cannot block the withdrawal of another.
 */
struct intended_snapshot *intended_snapshot_create(const struct intended_trust_spec *spec,
						   const char **why);
/* Takes NULL. */
void intended_snapshot_destroy(struct intended_snapshot *snapshot);

/* Within intended_srcu. NULL until one is installed. */
const struct intended_snapshot *intended_snapshot_current(void);
/* Takes over @snapshot, which may be NULL, and ends the grants that it does not allow. */
void intended_snapshot_install(struct intended_snapshot *snapshot);

#endif
