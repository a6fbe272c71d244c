/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The latch's three homes, as the identity job keeps them: a file, the TPM and the kernel. */
#ifndef INTENDED_IDENTITY_LATCH_H
#define INTENDED_IDENTITY_LATCH_H

#include "config/config.h"

/* Gives what the latch file says in @cause, or NULL if the cell is not latched. */
int latch_init(const struct config *config, json_t **cause, struct error *err);
/* Sets room aside, so that a full disk cannot keep the latch from being stored. */
void latch_reserve(void);
/* Latches the kernel, if it can be reached. False, with nothing done, if already set. */
bool latch_set(void);
/* After latch_set(): writes the file, and returns the cause for the audit record. */
json_t *latch_store(const char *kind, const char *detail);
bool latch_is_set(void);
/*
 * Once no other job runs: if the latch is set, stores it in the TPM, and waits until
 * the kernel has it too or the helper is told to end.
 */
void latch_uninit(void);

/* What the latch file beside @sibling says, or NULL if there is none. */
json_t *latch_describe(const char *sibling);

#endif
