/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Turns ptp4l's account of its last Sync into a measurement of UTC. It reads no clock.
 *
 * ptp4l says what the grandmaster read when the local clock (the system clock, or a PHC) read
 * ingress_ns. Readings of that clock from before and after place this instant on the raw clock.
 * What happens to the local clock later has no bearing on the measurement.
 */
#ifndef INTENDED_TIME_PTP_SYNC_H
#define INTENDED_TIME_PTP_SYNC_H

#include "time/ptp_message.h"
#include "time/span.h"
#include "util/error.h"

#define PTP_HISTORY 32

/* Zeroed, it is empty. */
struct ptp_history {
	struct span readings[PTP_HISTORY]; /* of the local clock, the newest first */
	unsigned int count;
	s64 ingress_ns; /* of the last Sync that was measured */
	s64 sync_raw_ns; /* when that came */
};

/* Adds a reading that was taken after the latest TIME_STATUS_NP. */
void ptp_history_add(struct ptp_history *history, struct span reading);

/*
 * Judges PORT_DATA_SET and TIME_STATUS_NP. Returns 1 for a Sync that is yet to be measured, 0 if the
 * last one is recent enough, or a negative errno.
 */
int ptp_sync_check(const struct ptp_history *history, const struct ptp_report *report,
		   struct error *err);
/* After ptp_sync_check() returned 1, with all of @report filled. */
int ptp_sync_measure(struct ptp_history *history, const struct ptp_report *report, struct span *utc,
		     struct error *err);

#endif
