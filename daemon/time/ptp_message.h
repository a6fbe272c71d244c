/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The IEEE 1588 management messages that ptp4l 3.1 and 4.x answer. Pure functions over bytes. */
#ifndef INTENDED_TIME_PTP_MESSAGE_H
#define INTENDED_TIME_PTP_MESSAGE_H

#include <net/if.h>

#include "core/platform.h"

#define PTP_REQUEST_SIZE 54
#define PTP_IDENTITY_SIZE 8
#define PTP_ALL_PORTS 0xffff
#define PTP_STATE_UNCALIBRATED 8
#define PTP_STATE_SLAVE 9

enum ptp_data_set {
	PTP_DEFAULT_DATA_SET = 0x2000,
	PTP_CURRENT_DATA_SET = 0x2001,
	PTP_PARENT_DATA_SET = 0x2002,
	PTP_TIME_PROPERTIES_DATA_SET = 0x2003,
	PTP_PORT_DATA_SET = 0x2004,
	PTP_TIME_STATUS_NP = 0xc000,
	PTP_PORT_PROPERTIES_NP = 0xc004,
};

struct ptp_query {
	enum ptp_data_set data_set;
	u16 port;
	u16 sequence;
	u8 domain;
	u8 transport_specific;
};

/* Each reply fills the members under its name. */
struct ptp_report {
	/* DEFAULT_DATA_SET */
	u16 ports;
	/* CURRENT_DATA_SET */
	s64 path_delay_ns;
	/* PARENT_DATA_SET */
	u8 grandmaster_accuracy;
	/* TIME_PROPERTIES_DATA_SET */
	int utc_offset_secs;
	bool utc_offset_valid;
	bool ptp_timescale;
	/* PORT_DATA_SET */
	u16 port;
	u8 port_state;
	int log_sync_interval;
	/* TIME_STATUS_NP */
	s64 master_offset_ns; /* the local clock minus the grandmaster's */
	s64 ingress_ns; /* when the last Sync came, by the local clock */
	bool grandmaster_present;
	u8 grandmaster[PTP_IDENTITY_SIZE];
	/* PORT_PROPERTIES_NP */
	bool hardware_timestamps;
	char interface[IF_NAMESIZE];
};

void ptp_write_request(const struct ptp_query *query, u8 request[PTP_REQUEST_SIZE]);
/*
 * Returns 0; -ENOMSG if @reply answers another query; -EOPNOTSUPP if ptp4l refused this one; or
 * -EBADMSG. A failure leaves @report as it was.
 */
int ptp_read_reply(const struct ptp_query *query, const u8 *reply, size_t len,
		   struct ptp_report *report);
const char *ptp_state_name(u8 port_state);

#endif
