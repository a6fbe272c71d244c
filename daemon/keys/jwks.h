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
/* The same, for the "keys" member of @document. */
int jwks_from_json(const char *name, const json_t *document, struct jwks *set, struct error *err);
/* The array for a "keys" member, or NULL without memory. */
json_t *jwks_to_json(const struct jwks *set);

/* Whether kid, exponent and modulus are all equal. */
bool jwks_same_key(const struct intended_key_spec *a, const struct intended_key_spec *b);
/* An array of the kids of the keys in @set that @other lacks. @other may be NULL. */
json_t *jwks_kids_not_in(const struct jwks *set, const struct jwks *other);

#endif
