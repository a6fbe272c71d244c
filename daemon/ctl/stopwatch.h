/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The timed loop of `intendedctl latency`, run as a control loop would be. */
#ifndef INTENDED_CTL_STOPWATCH_H
#define INTENDED_CTL_STOPWATCH_H

#include <intended/reasons.h>

#include "util/histogram.h"
#include "util/text.h"

enum stopwatch_series {
	STOPWATCH_WAKE, /* from the cycle's due time to running */
	STOPWATCH_NEW, /* a whole verification, and the token's first admission */
	STOPWATCH_KNOWN, /* a whole verification of a token that was admitted before */
	STOPWATCH_DENIED,
	STOPWATCH_AGAIN, /* the token that this file has just had admitted */
	STOPWATCH_IOCTL,
	STOPWATCH_PAGE,
	STOPWATCH_SERIES,
};

struct stopwatch {
	u64 loops;
	u64 interval_us;
	u64 priority; /* for SCHED_FIFO, or 0 for the normal scheduler */
	s64 cpu; /* or -1 for any */
	const struct bytes *tokens;
	size_t token_count;

	/* Results */
	bool realtime;
	bool locked;
	u64 verdicts[INTENDED_REASON_SLOTS];
	struct histogram series[STOPWATCH_SERIES];
};

/* Runs the loops, or until SIGINT. Privileges that are missing cost a warning. */
int stopwatch_run(struct stopwatch *stopwatch, struct error *err);

#endif
