/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The core's host in the kernel: SHA-256, and the choice between the two RSA engines. */
#ifndef INTENDED_CRYPTO_H
#define INTENDED_CRYPTO_H

#include "core/host.h"

int intended_crypto_init(void);
void intended_crypto_uninit(void);
void intended_crypto_name(char *name, size_t size);

/*
 * Readies @key, built from @spec, for the engine in use. Returns -EKEYREJECTED if that engine
 * cannot use it, or if the two engines disagree on it.
 */
int intended_crypto_attach(struct intended_key *key, const struct intended_key_spec *spec,
			   struct intended_rsa_scratch *scratch);
void intended_crypto_detach(struct intended_key *key);

#endif
