/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The file of action codes that verifier.policy_allowlist_path names. For config/ alone. */
#ifndef INTENDED_CONFIG_ALLOWLIST_H
#define INTENDED_CONFIG_ALLOWLIST_H

#include "config/config.h"

/* Fills config->codes. */
int allowlist_load(struct config *config, struct error *err);
/* Lists "added", "removed", "safety_bit_added" and "safety_bit_removed"; NULL if all are empty. */
json_t *allowlist_diff(const struct config *running, const struct config *next);

#endif
