/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* chronyd's command protocol, version 6. Pure functions over bytes. */
#ifndef INTENDED_TIME_CHRONY_MESSAGE_H
#define INTENDED_TIME_CHRONY_MESSAGE_H

#include "core/platform.h"

/* chronyd ignores a request that is shorter than its reply. */
#define CHRONY_REQUEST_SIZE 104

enum chrony_command {
	CHRONY_N_SOURCES = 14,
	CHRONY_SOURCE_DATA = 15,
	CHRONY_TRACKING = 33,
};

struct chrony_query {
	enum chrony_command command;
	u32 sequence;
	u32 index; /* for CHRONY_SOURCE_DATA */
};

/* Each reply fills the members under its name. Intervals are cut to SPAN_MAX_ERROR_NS. */
struct chrony_report {
	/* TRACKING */
	u32 reference_id;
	u16 stratum;
	u16 leap_status;
	s64 reference_ns; /* the UTC of the last measurement */
	s64 correction_ns; /* UTC minus the system clock */
	s64 root_delay_ns;
	s64 root_dispersion_ns;
	s64 update_interval_ns;
	/* N_SOURCES */
	u32 sources;
	/* SOURCE_DATA */
	bool selected;
	bool reachable;
	int log_poll_interval;
};

void chrony_write_request(const struct chrony_query *query, u8 request[CHRONY_REQUEST_SIZE]);
/*
 * Returns 0; -ENOMSG if @reply answers another query; -EOPNOTSUPP if chronyd refused this one; or
 * -EBADMSG. A failure leaves @report as it was.
 */
int chrony_read_reply(const struct chrony_query *query, const u8 *reply, size_t len,
		      struct chrony_report *report);

#endif
