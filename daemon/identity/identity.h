/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The robot's identity and the cell's root key, which are ready once the identity job has started. */
#ifndef INTENDED_IDENTITY_IDENTITY_H
#define INTENDED_IDENTITY_IDENTITY_H

#include "config/config.h"

#define IDENTITY_KEY_SIZE 32

/* The name proved through the TPM's DevID, or NULL if only the configured names apply. */
const char *identity_actor(void);
/* Whether this is the helper of a provisioned cell, whose chain was begun at @buffer_path. */
bool identity_expects_chain(const char *buffer_path);

/* A key for one @purpose, such as "audit-chain", derived from the root. It never uses the TPM. */
void identity_derive_key(const char *purpose, u8 key[IDENTITY_KEY_SIZE]);
/*
 * Loads the root beside @buffer_path for intendedctl, whether or not a helper runs. That may be an
 * old chain that provisioning has kept. It creates nothing.
 */
int identity_open_beside(const struct config *config, const char *buffer_path, struct error *err);

#endif
