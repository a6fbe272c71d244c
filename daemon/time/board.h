/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Where the time job's worker posts what it knows, for attested.h and the status. */
#ifndef INTENDED_TIME_BOARD_H
#define INTENDED_TIME_BOARD_H

#include "time/source.h"

/* UTC as the kernel would extrapolate it from a lease. Zeroed, it has lapsed. */
struct board_time {
	struct span utc;
	s64 until_raw_ns;
	s64 max_bound_ns;
};

struct board {
	struct board_time leased;
	const struct source *source;
	char reference[sizeof((struct source_reading){ 0 }.reference)];
	struct error trouble; /* why the lease is not being renewed, or "" */
	const char *fix; /* goes with @trouble */
};

void board_post(const struct board *board);
void board_read(struct board *board);
/* Fills @now and returns true unless @time has lapsed. */
bool board_time_now(const struct board_time *time, struct span *now);

#endif
