/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Canonical JSON: the bytes that an RCAN signature covers.
 *
 * There is no white space, keys are sorted by code point at every level, and numbers are written
 * as ECMAScript writes them, so 50.0 is 50. Jansson's own writer cannot be used: it writes
 * upper-case escapes and 17-digit fractions, and either breaks a signature.
 */
#ifndef INTENDED_RCAN_CANONICAL_H
#define INTENDED_RCAN_CANONICAL_H

#include <jansson.h>
#include <stddef.h>

enum rcan_escaping {
	RCAN_RAW_UTF8, /* only quotes, backslashes and control characters are escaped */
	RCAN_ASCII_ONLY, /* so is everything from DEL up, as Python does by default */
};

/* Returns NUL-terminated text for the caller to free, or NULL when out of memory. */
char *rcan_canonical(const json_t *value, enum rcan_escaping escaping, size_t *len);

#endif
