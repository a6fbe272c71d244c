/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Counts durations in fixed space. Zeroed, it is empty. */
#ifndef INTENDED_UTIL_HISTOGRAM_H
#define INTENDED_UTIL_HISTOGRAM_H

#include "core/platform.h"

/* Each power of two has this many buckets, so a percentile is at most 1/64 too high. */
#define HISTOGRAM_STEPS 64
#define HISTOGRAM_BUCKETS (59 * HISTOGRAM_STEPS)

struct histogram {
	u64 count;
	u64 least_ns;
	u64 most_ns;
	u64 buckets[HISTOGRAM_BUCKETS];
};

void histogram_add(struct histogram *histogram, u64 duration_ns);
/* A duration that at least @per_mille of the samples do not exceed; 0 if there are none. */
u64 histogram_percentile_ns(const struct histogram *histogram, unsigned int per_mille);
/* How many samples are below @limit_ns, which is a power of two. */
u64 histogram_count_below(const struct histogram *histogram, u64 limit_ns);

#endif
