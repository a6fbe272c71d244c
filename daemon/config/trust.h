/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The part of a trust snapshot that comes from the config. */
#ifndef INTENDED_CONFIG_TRUST_H
#define INTENDED_CONFIG_TRUST_H

#include "config/config.h"
#include "core/trust.h"

/*
 * Fills all of @spec but its keys, and its issuers' fresh_until_ms, which are left zero. @actor is
 * the identity from the TPM, or NULL for the configured ones.
 */
void config_fill_trust(const struct config *config, const char *actor,
		       struct intended_trust_spec *spec);

#endif
