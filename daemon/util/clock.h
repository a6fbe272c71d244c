/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The machine's own clocks. Attested time is in time/attested.h. */
#ifndef INTENDED_UTIL_CLOCK_H
#define INTENDED_UTIL_CLOCK_H

#include <time.h>

#include "core/platform.h"

#define NS_PER_MS 1000000ULL
#define NS_PER_SEC 1000000000ULL
#define MS_PER_SEC 1000ULL

static inline u64 clock_ns(clockid_t clock)
{
	struct timespec now = { 0 };

	clock_gettime(clock, &now);
	return now.tv_sec * NS_PER_SEC + now.tv_nsec;
}

/* For intervals and time-outs. */
static inline u64 clock_steady_ms(void)
{
	return clock_ns(CLOCK_MONOTONIC) / NS_PER_MS;
}

#endif
