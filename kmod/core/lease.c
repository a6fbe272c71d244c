// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "lease.h"

#define NS_PER_MILLI 1000000U
/* The bound widens by one nanosecond in this many. */
#define DRIFT_DIVISOR (1000000U / INTENDED_DRIFT_PPM)
/* These keep every sum below 2^64. They are the year 2262, and 139 years. */
#define MAX_UTC_NS (1ULL << 63)
#define MAX_LIFE_MS (1ULL << 42)

static u64 lesser(u64 a, u64 b)
{
	return a < b ? a : b;
}

static u64 greater(u64 a, u64 b)
{
	return a > b ? a : b;
}

static u64 less_or_zero(u64 a, u64 b)
{
	return a > b ? a - b : 0;
}

static u64 drift_ns(u64 age_ns)
{
	return div_u64(age_ns + DRIFT_DIVISOR - 1, DRIFT_DIVISOR);
}

static u64 utc_at(const struct intended_sample *sample, u64 now_ns)
{
	return sample->utc_ns + less_or_zero(now_ns, sample->raw_ns);
}

static u64 bound_at(const struct intended_sample *sample, u64 now_ns)
{
	return sample->bound_ns + drift_ns(less_or_zero(now_ns, sample->raw_ns));
}

u64 intended_lease_floor_utc_ns(const struct intended_lease *lease, u64 now_ns)
{
	const struct intended_sample *sample = &lease->sample;
	u64 last_ns = lesser(now_ns, lease->until_ns), late, early;

	if (!sample->utc_ns)
		return 0;
	/* The last "late" that a verdict can have used, and what time must be by now in any case. */
	late = utc_at(sample, last_ns) + bound_at(sample, last_ns);
	early = less_or_zero(utc_at(sample, now_ns), bound_at(sample, now_ns));
	return greater(lease->floor_utc_ns, greater(late, early));
}

const char *intended_lease_renew(struct intended_lease *lease, const struct intended_sample *sample,
				 u64 now_ns)
{
	u64 limit_ns = (u64)sample->max_offset_ms * NS_PER_MILLI;
	u64 void_before_ms = greater(lease->sample.void_before_ms, sample->void_before_ms);

	if (!sample->holdover_ms || sample->holdover_ms > INTENDED_MAX_HOLDOVER_MS)
		return "the holdover is out of range";
	if (!sample->max_offset_ms || sample->max_offset_ms > INTENDED_MAX_OFFSET_MS)
		return "the largest time offset is out of range";
	if (!sample->utc_ns || sample->utc_ns >= MAX_UTC_NS)
		return "the time is out of range";
	if (sample->bound_ns > limit_ns)
		return "the error bound is over the largest time offset";
	if (sample->raw_ns > now_ns)
		return "the sample lies in the future";
	if (sample->raw_ns < lease->not_before_ns)
		return "the sample is older than the last one, a drop or a resume";

	lease->floor_utc_ns = intended_lease_floor_utc_ns(lease, now_ns);
	lease->sample = *sample;
	lease->sample.void_before_ms = void_before_ms;
	lease->not_before_ns = sample->raw_ns;
	lease->until_ns = sample->raw_ns + lesser((u64)sample->holdover_ms * NS_PER_MILLI,
						  (limit_ns - sample->bound_ns) * DRIFT_DIVISOR);
	return NULL;
}

void intended_lease_drop(struct intended_lease *lease, u64 now_ns)
{
	lease->until_ns = lesser(lease->until_ns, now_ns);
	lease->not_before_ns = now_ns;
}

void intended_lease_read(const struct intended_lease *lease, u64 now_ns, struct intended_time *time)
{
	const struct intended_sample *sample = &lease->sample;
	u64 utc_ns = utc_at(sample, now_ns), bound_ns = bound_at(sample, now_ns);
	u64 late_ns = greater(utc_ns + bound_ns, lease->floor_utc_ns);

	*time = (struct intended_time){ .raw_ns = now_ns };
	if (now_ns >= lease->until_ns ||
	    late_ns - utc_ns > (u64)sample->max_offset_ms * NS_PER_MILLI)
		return;

	time->trusted = true;
	time->until_ns = lease->until_ns;
	time->bound_ns = late_ns - utc_ns;
	time->late_utc_ns = late_ns;
	time->early_ms = div_u64(less_or_zero(utc_ns, bound_ns), NS_PER_MILLI);
	time->now_ms = div_u64(utc_ns, NS_PER_MILLI);
	time->late_ms = div_u64(late_ns + NS_PER_MILLI - 1, NS_PER_MILLI);
	time->void_before_ms = sample->void_before_ms;
}

u64 intended_time_deadline_ns(const struct intended_time *time, u64 end_ms)
{
	u64 left_ns;

	if (!time->trusted || time->late_ms > end_ms)
		return 0;
	left_ns = lesser(end_ms, time->late_ms + MAX_LIFE_MS) * NS_PER_MILLI - time->late_utc_ns;
	/* "Late" runs faster than the raw clock, by the drift. */
	return time->raw_ns + left_ns - drift_ns(left_ns);
}
