/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Time namespaces shift CLOCK_MONOTONIC_RAW, on which leases and deadlines are given. */
#ifndef INTENDED_TIMENS_H
#define INTENDED_TIMENS_H

#include <linux/time_namespace.h>

static inline bool intended_caller_clock_is_shifted(void)
{
	struct timespec64 offset = {};

	timens_add_monotonic(&offset);
	return offset.tv_sec || offset.tv_nsec;
}

#endif
