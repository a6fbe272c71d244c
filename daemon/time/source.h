/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A supplier of UTC with an error bound. All calls come from the time job's worker. */
#ifndef INTENDED_TIME_SOURCE_H
#define INTENDED_TIME_SOURCE_H

#include "config/config.h"
#include "time/span.h"

/* In the order of time.source. */
enum source_kind {
	SOURCE_PTP,
	SOURCE_NTP,
	SOURCE_SYSTEM,
};

struct source_reading {
	bool fresh; /* false if the source is well but has measured nothing since the last poll */
	struct span utc; /* if @fresh */
	char reference[96]; /* whom the source follows, for people */
};

struct source {
	const char *name;
	const char *fix; /* what to look at when it fails */
	/* Optional. As a job's check(). */
	int (*check)(const struct config *config, struct error *err);
	/* Connects if it must. Fails while the source cannot vouch for the time. */
	int (*poll)(const struct config *config, struct source_reading *reading, struct error *err);
	/* Optional. Disconnects, and forgets what it read of the clocks. */
	void (*reset)(void);
};

extern const struct source ptp_source, chrony_source, system_source;

/* Reads @clock against the raw clock. Being preempted widens the span, and never falsifies it. */
int source_read_clock(clockid_t clock, struct span *span, struct error *err);
/* Fails, blaming @key, if @path is set and cannot name a socket. */
int source_check_socket(const struct config *config, const char *key, const char *path,
			struct error *err);

#endif
