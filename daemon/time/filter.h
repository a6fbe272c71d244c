/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Decides what to lease, given a source's measurements. It reads no clock and does no I/O.
 * docs/time.md has the argument.
 */
#ifndef INTENDED_TIME_FILTER_H
#define INTENDED_TIME_FILTER_H

#include "time/span.h"

#define FILTER_WINDOW 3
/* A contradiction up to this, or half of the error limit if that is less, is covered. */
#define FILTER_SMALL_NS (100 * (s64)NS_PER_MS)
/* A larger one that lasts this long ends the lease. */
#define FILTER_GRACE_NS (500 * (s64)NS_PER_MS)

enum filter_state {
	/* Renew the lease: */
	FILTER_LEASE,
	FILTER_BEHIND, /* but the gate stays closed until it nears the kernel's floor */
	/* Leave the lease to run on: */
	FILTER_STARTING, /* too few measurements */
	FILTER_DOUBT, /* an unconfirmed measurement, or a contradiction that may pass */
	FILTER_IMPRECISE, /* the source's own bound is over the limit */
	/* End the lease: */
	FILTER_SETTLING, /* the source left the timeline, and has not been steady for long */
};

struct filter_limits {
	s64 max_bound_ns;
	s64 settle_ns;
};

/* Zeroed, it knows nothing. */
struct filter {
	struct span window[FILTER_WINDOW]; /* the newest first */
	unsigned int measurements;

	/* low_ns is the highest lower bound so far, high_ns the last upper bound. */
	struct span timeline;
	bool has_timeline;
	/* The late end of an earlier helper's lease, which hides that helper's lower bound. */
	struct span inherited;
	bool has_inherited;
	s64 floor_ns; /* the UTC below which the kernel's late does not go */

	bool contradicted;
	s64 contradicted_since_ns;
	struct span candidate; /* where the source has been since candidate.raw_ns */

	s64 void_before_ns;
};

struct filter_result {
	enum filter_state state;
	struct span lease; /* if it is to be renewed */
	s64 void_before_ns; /* tokens issued before this UTC must be refused; or 0 */
	struct span source; /* what the source says, unless FILTER_STARTING */
	s64 jump_ns; /* how far the source is from the timeline that it contradicts */
	bool adopted; /* this call made the source's new timeline the running one */
};

/*
 * Continues from the kernel's last @lease. One that is still @running also confirms the first
 * measurement, so that a restarted helper renews at once.
 */
void filter_seed(struct filter *filter, struct span lease, bool running, s64 floor_ns);
/* The raw clock stood still for about @slept_ns, so the measurements so far are void. */
void filter_resume(struct filter *filter, s64 slept_ns);
/* Takes a measurement of UTC. Give each one once: a repeat would confirm itself. */
void filter_add(struct filter *filter, struct span measurement);
/* Call it only while the source is in good health. @raw_ns never decreases. */
struct filter_result filter_judge(struct filter *filter, const struct filter_limits *limits,
				  s64 raw_ns);

#endif
