/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A lasting failure of a thread's work: logged once, and shown in the status until it is over. */
#ifndef INTENDED_KEYS_TROUBLE_H
#define INTENDED_KEYS_TROUBLE_H

#include "util/error.h"

/* From the gravest down. */
enum trouble {
	TROUBLE_PUSH,
	TROUBLE_REVOCATION_LOAD,
	TROUBLE_FEED_OVERFLOW,
	TROUBLE_FEED,
	TROUBLE_REVOCATION_STORE,
	TROUBLE_CACHE,
	TROUBLE_KEY_LIMIT,
	TROUBLE_COUNT
};

/* Says that the work has failed with @err, or has succeeded if @code is 0. Returns @code. */
int trouble_report(enum trouble trouble, int code, const struct error *err);
/* Whether it lasts. If so it fills @err, unless that is NULL, with what failed and why. */
bool trouble_get(enum trouble trouble, struct error *err);
/* What to do about a trouble that shuts the gate or withholds facts; NULL for a mere warning. */
const char *trouble_fix(enum trouble trouble);

#endif
