/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The current revocation set. */
#ifndef INTENDED_REVOCATIONS_H
#define INTENDED_REVOCATIONS_H

#include "core/revoked.h"

/* Within intended_srcu. NULL until something is revoked. */
const struct intended_revoked *intended_revocations_current(void);

/* Does INTENDED_CMD_REVOKE. @entries are struct intended_revocation, and may be unaligned. */
int intended_revocations_add(const void *entries, u32 count);
void intended_revocations_uninit(void);

#endif
