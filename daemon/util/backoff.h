/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Delays between retries: doubling, with jitter, and never shorter than a Retry-After. */
#ifndef INTENDED_UTIL_BACKOFF_H
#define INTENDED_UTIL_BACKOFF_H

#include "core/platform.h"

struct backoff {
	long first_ms;
	long most_ms;
	unsigned int failures; /* set to 0 after a success */
};

long backoff_next_ms(struct backoff *backoff, long retry_after_ms);

#endif
