/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The latch's three homes, as the identity job keeps them: a file, the TPM and the kernel. */
#ifndef INTENDED_IDENTITY_LATCH_H
#define INTENDED_IDENTITY_LATCH_H

#include "config/config.h"

/* Call it before tamper_report(). If the cell is latched already, it reports that. */
int latch_init(const struct config *config, struct error *err);
/* Sets room aside, so that a full disk cannot keep the latch from being stored. */
void latch_reserve(void);
bool latch_is_set(void);
/*
 * Once no other job runs: if tampering was reported, stores the latch in the TPM, and waits until
 * the kernel has it too or the helper is told to end.
 */
void latch_uninit(void);

/* What the latch file beside @sibling says, or NULL if there is none. */
json_t *latch_describe(const char *sibling);

#endif
