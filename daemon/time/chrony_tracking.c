// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "time/chrony_tracking.h"

#include <stdlib.h>

#define REFERENCE_LOCAL 0x7f7f0101
#define LEAP_UNSYNCHRONISED 3
#define STALE_AFTER_INTERVALS 8
/* chronyd backdates the reference time by up to a second. */
#define REFERENCE_FUZZ_NS ((s64)NS_PER_SEC)
#define LONGEST_LOG_INTERVAL 17
#define UNSEEN_MOVE_NS (20 * (s64)NS_PER_MS)

/*
 * The last interval is 0 after the first update and 2 s after an initial burst, while the next
 * update is a whole polling interval away.
 */
static s64 interval_ns(const struct chrony_report *report)
{
	int log = MIN(MAX(report->log_poll_interval, -LONGEST_LOG_INTERVAL), LONGEST_LOG_INTERVAL);
	s64 poll_ns = log < 0 ? NS_PER_SEC >> -log : NS_PER_SEC << log;

	return MAX(report->update_interval_ns, report->selected && report->reachable ? poll_ns : 0);
}

/*
 * chronyd learns that someone else moved the system clock only when it next measures, and vouches
 * for the wrong time until then. Its own steps and slews leave the corrected time where it was.
 */
static int check_baseline(struct chrony_baseline *baseline, const struct chrony_report *report,
			  struct span time, struct error *err)
{
	if (baseline->reference_ns != report->reference_ns ||
	    baseline->leap_status != report->leap_status)
		*baseline =
			(struct chrony_baseline){ report->reference_ns, report->leap_status, time };
	if (span_gap(span_at(baseline->time, time.raw_ns, SPAN_RATE_TOLERANCE_PPM), time) >
	    UNSEEN_MOVE_NS)
		return error_set(err, -ETIME,
				 "the system clock has moved by %+.3f s since its last measurement",
				 (span_middle(time) - span_middle(baseline->time)) / 1e9);
	return 0;
}

int chrony_measure(struct chrony_baseline *baseline, const struct chrony_report *report,
		   struct span system, struct span *utc, struct error *err)
{
	struct span time = span_adjust(system, report->correction_ns, 0);
	s64 now_ns = time.raw_ns + span_middle(time), age_ns = now_ns - report->reference_ns;
	int ret;

	if (report->reference_id == REFERENCE_LOCAL)
		return error_set(
			err, -EPERM,
			"it is in local mode, where it follows no source and claims no error");
	if (!report->reference_id || report->leap_status >= LEAP_UNSYNCHRONISED)
		return error_set(err, -ENOLINK, "it is not synchronised");
	if (now_ns <= 0 || now_ns >= SPAN_MAX_NS)
		return error_set(err, -ERANGE, "its time is not between 1970 and 2116");
	ret = check_baseline(baseline, report, time, err);
	if (ret)
		return ret;
	if (age_ns < -REFERENCE_FUZZ_NS)
		return error_set(err, -ETIME, "its last measurement is %.1f s in the future",
				 -age_ns / 1e9);
	if (age_ns > STALE_AFTER_INTERVALS * interval_ns(report) + REFERENCE_FUZZ_NS)
		return error_set(err, -ESTALE, "it has measured nothing for %.1f s", age_ns / 1e9);

	/* The dispersion already grows with the age of the last measurement. */
	*utc = span_adjust(time, 0,
			   llabs(report->correction_ns) + llabs(report->root_dispersion_ns) +
				   llabs(report->root_delay_ns) / 2);
	return 0;
}
