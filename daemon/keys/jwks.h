/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* JSON Web Key Sets. */
#ifndef INTENDED_KEYS_JWKS_H
#define INTENDED_KEYS_JWKS_H

#include "config/config.h"
#include "core/trust.h"
#include "util/text.h"

struct jwks {
	size_t count;
	struct intended_key_spec keys[INTENDED_MAX_KEYS]; /* with .issuers unset */
};

/* Takes the usable keys, and logs why it skips others. Fails if @text is not a key set. */
int jwks_parse(const char *name, struct bytes *text, struct jwks *set, struct error *err);

#endif
