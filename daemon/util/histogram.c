// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "util/histogram.h"

static unsigned int bucket_of(u64 duration_ns)
{
	unsigned int shift = 0;

	while (duration_ns >> shift >= 2 * HISTOGRAM_STEPS)
		shift++;
	return shift * HISTOGRAM_STEPS + (duration_ns >> shift);
}

static u64 top_of(unsigned int bucket)
{
	unsigned int shift = bucket < HISTOGRAM_STEPS ? 0 : bucket / HISTOGRAM_STEPS - 1;

	return ((u64)(bucket - shift * HISTOGRAM_STEPS + 1) << shift) - 1;
}

void histogram_add(struct histogram *histogram, u64 duration_ns)
{
	if (!histogram->count++ || duration_ns < histogram->least_ns)
		histogram->least_ns = duration_ns;
	if (duration_ns > histogram->most_ns)
		histogram->most_ns = duration_ns;
	histogram->buckets[bucket_of(duration_ns)]++;
}

u64 histogram_percentile_ns(const struct histogram *histogram, unsigned int per_mille)
{
	u64 wanted = (histogram->count * per_mille + 999) / 1000, seen = 0;

	for (unsigned int i = 0; i < bucket_of(histogram->most_ns); i++) {
		seen += histogram->buckets[i];
		if (seen >= wanted)
			return top_of(i);
	}
	return histogram->most_ns;
}

u64 histogram_count_below(const struct histogram *histogram, u64 limit_ns)
{
	u64 count = 0;

	for (unsigned int i = 0; i < bucket_of(limit_ns); i++)
		count += histogram->buckets[i];
	return count;
}
