/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Robot URIs. The three RURI grammars disagree, so only the scheme and the signature are read. */
#ifndef INTENDED_RCAN_RURI_H
#define INTENDED_RCAN_RURI_H

#include "rcan/key.h"

int rcan_ruri_check(const char *ruri, struct error *err);
bool rcan_ruri_is_signed(const char *ruri);

/* Returns @ruri with a new ?sig= over the text between "rcan://" and "?", from malloc(). */
char *rcan_ruri_sign(const char *ruri, EVP_PKEY *key, struct error *err);
int rcan_ruri_verify(const char *ruri, EVP_PKEY *key, struct error *err);

#endif
