/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The helper's side of `intendedctl revoke`. */
#ifndef INTENDED_KEYS_LOCAL_H
#define INTENDED_KEYS_LOCAL_H

#include "control.h"

#define LOCAL_REVOKE_COMMAND "revoke"
#define LOCAL_REVOKE_MAX_NAMES 1024

/*
 * Takes {"kind": "jti" or "kid", "names": [...]} and, for tokens, "until_ms". Replies with
 * "in_force", which is false while there is no module, and "not_stored" with the cause if so.
 */
json_t *local_revoke(const json_t *arguments, struct error *err);

#endif
