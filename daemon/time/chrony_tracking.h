/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Turns chronyd's tracking report into a measurement of UTC. It reads no clock. */
#ifndef INTENDED_TIME_CHRONY_TRACKING_H
#define INTENDED_TIME_CHRONY_TRACKING_H

#include "time/chrony_message.h"
#include "time/span.h"
#include "util/error.h"

/* chronyd's time as it was first seen after its last update. Zeroed, there has been none. */
struct chrony_baseline {
	s64 reference_ns;
	u16 leap_status;
	struct span time;
};

/*
 * @system spans the system clock over the request. Fails with -ESTALE if the last update is too
 * old; the caller may then try again with the selected source's SOURCE_DATA in @report.
 */
int chrony_measure(struct chrony_baseline *baseline, const struct chrony_report *report,
		   struct span system, struct span *utc, struct error *err);

#endif
