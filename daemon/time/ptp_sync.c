// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "time/ptp_sync.h"

#include <stdlib.h>

/* One Sync may be lost, and the next a little late. */
#define STALE_AFTER_MS 2500
#define LONGEST_LOG_INTERVAL 6
/* A grandmaster that has no fix yet may announce less. */
#define UTC_OFFSET_2017_SECS 37

void ptp_history_add(struct ptp_history *history, struct span reading)
{
	memmove(history->readings + 1, history->readings, (PTP_HISTORY - 1) * sizeof(reading));
	history->readings[0] = reading;
	if (history->count < PTP_HISTORY)
		history->count++;
}

/* A client reports its own setting, not the grandmaster's rate, so allow at least the default. */
static s64 longest_age_ns(const struct ptp_report *report)
{
	return (STALE_AFTER_MS * NS_PER_MS)
	       << MIN(MAX(report->log_sync_interval, 0), LONGEST_LOG_INTERVAL);
}

int ptp_sync_check(const struct ptp_history *history, const struct ptp_report *report,
		   struct error *err)
{
	s64 age_ns = history->readings[0].raw_ns - history->sync_raw_ns;

	if (report->port_state == PTP_STATE_UNCALIBRATED)
		return error_set(err, -EAGAIN, "port %u is UNCALIBRATED: its servo has not locked",
				 report->port);
	if (report->port_state != PTP_STATE_SLAVE)
		return error_set(err, -ENOLINK, "port %u is %s, so it follows no grandmaster",
				 report->port, ptp_state_name(report->port_state));
	if (!report->grandmaster_present || report->ingress_ns <= 0)
		return error_set(err, -ENOLINK, "no Sync has come from a grandmaster");
	if (report->ingress_ns != history->ingress_ns)
		return 1;
	if (age_ns > longest_age_ns(report))
		return error_set(err, -ESTALE, "no Sync has come for %.1f s", age_ns / 1e9);
	return 0;
}

/* The grandmaster's own claim. 0 where it makes none, as one without a reference does. */
static s64 accuracy_ns(u8 code)
{
	static const s64 from_0x20[] = {
		25,	  100,	     250,	1000,	    2500,	 10000,
		25000,	  100000,    250000,	1000000,    2500000,	 10000000,
		25000000, 100000000, 250000000, 1000000000, 10000000000, SPAN_MAX_ERROR_NS,
	};

	return code >= 0x20 && code < 0x20 + ARRAY_SIZE(from_0x20) ? from_0x20[code - 0x20] : 0;
}

/* Where the local clock was, against the raw one, when it read @ingress_ns; dated at that instant. */
static struct span locate(const struct ptp_history *history, s64 ingress_ns)
{
	struct span clock = history->readings[0];
	bool enclosed = false;

	for (unsigned int i = 1; i < history->count && !enclosed; i++) {
		struct span reading = history->readings[i];

		clock = span_join(reading, clock);
		enclosed = reading.raw_ns + reading.high_ns <= ingress_ns;
	}
	/* The Sync came before the first reading. */
	if (!enclosed)
		clock = span_at(clock, ingress_ns - span_middle(clock), SPAN_RATE_TOLERANCE_PPM);
	clock.raw_ns = MIN(ingress_ns - span_middle(clock), history->readings[0].raw_ns);
	return clock;
}

int ptp_sync_measure(struct ptp_history *history, const struct ptp_report *report, struct span *utc,
		     struct error *err)
{
	struct span now = history->readings[0];
	s64 age_ns = now.raw_ns + now.high_ns - report->ingress_ns;
	s64 offset_ns = report->master_offset_ns, shift_ns, error_ns;

	if (age_ns < 0 || age_ns > longest_age_ns(report))
		return error_set(
			err, -ESTALE,
			"the last Sync is dated %+.3f s by %s: Syncs have stopped, or that clock was stepped, or ptp4l uses another",
			-age_ns / 1e9,
			report->hardware_timestamps ? "the PHC" : "the system clock");
	if (offset_ns < -SPAN_MAX_ERROR_NS || offset_ns > SPAN_MAX_ERROR_NS)
		return error_set(err, -ERANGE, "the clock is %.0f s off the grandmaster's",
				 offset_ns / 1e9);

	/* ptp4l keeps the system clock on UTC, and a PHC on the grandmaster's timescale. */
	shift_ns = -offset_ns;
	if (report->hardware_timestamps && report->ptp_timescale) {
		if (!report->utc_offset_valid && report->utc_offset_secs < UTC_OFFSET_2017_SECS)
			return error_set(
				err, -ERANGE,
				"the grandmaster's UTC offset of %d s is too small, and not marked valid",
				report->utc_offset_secs);
		shift_ns -= report->utc_offset_secs * (s64)NS_PER_SEC;
	}
	if (report->ingress_ns + shift_ns <= 0 || report->ingress_ns + shift_ns >= SPAN_MAX_NS)
		return error_set(err, -ERANGE,
				 "the grandmaster's time is not between 1970 and 2116");

	/*
	 * A Sync that was held up looks like an offset, so the offset is also an error. The path
	 * delay is the most that an asymmetric path can hide.
	 */
	error_ns = llabs(offset_ns) + llabs(report->path_delay_ns) +
		   accuracy_ns(report->grandmaster_accuracy);
	*utc = span_adjust(locate(history, report->ingress_ns), shift_ns, error_ns);
	history->ingress_ns = report->ingress_ns;
	history->sync_raw_ns = utc->raw_ns;
	return 0;
}
