/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The arithmetic of the time lease. Instants in _ns are on CLOCK_MONOTONIC_RAW unless named UTC. */
#ifndef INTENDED_CORE_LEASE_H
#define INTENDED_CORE_LEASE_H

#include <intended/netlink.h>

#include "platform.h"

/* What the helper attests: at @raw_ns, UTC was within @bound_ns of @utc_ns. */
struct intended_sample {
	u64 utc_ns;
	u64 raw_ns;
	u64 bound_ns;
	u64 void_before_ms;
	u32 holdover_ms;
	u32 max_offset_ms;
};

/* Zeroed, it gives no time. */
struct intended_lease {
	struct intended_sample sample;
	u64 until_ns; /* when it lapses */
	u64 floor_utc_ns; /* the latest "late" under any earlier sample */
	u64 not_before_ns; /* older samples are refused */
};

/* The time at one instant. All but @raw_ns is zero unless it is @trusted. */
struct intended_time {
	bool trusted;
	u64 raw_ns;
	u64 until_ns;
	u64 bound_ns;
	u64 late_utc_ns;
	u64 early_ms; /* true UTC is not before this */
	u64 now_ms;
	u64 late_ms; /* nor after this */
	u64 void_before_ms;
};

/* Returns NULL, or why @sample was refused. */
const char *intended_lease_renew(struct intended_lease *lease, const struct intended_sample *sample,
				 u64 now_ns);
void intended_lease_drop(struct intended_lease *lease, u64 now_ns);
void intended_lease_read(const struct intended_lease *lease, u64 now_ns,
			 struct intended_time *time);
/* The least that "late" may read after a renewal at @now_ns. */
u64 intended_lease_floor_utc_ns(const struct intended_lease *lease, u64 now_ns);

/* An instant before which "late" does not pass @end_ms, on the lease that gave @time. */
u64 intended_time_deadline_ns(const struct intended_time *time, u64 end_ms);

#endif
