// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "time/ptp_message.h"

#include "time/wire.h"

/* Offsets in a management message */
enum {
	AT_TYPE = 0, /* the high nibble is transportSpecific */
	AT_VERSION = 1, /* the high nibble is the minor version, which 4.x sets */
	AT_LENGTH = 2,
	AT_DOMAIN = 4,
	AT_SEQUENCE = 30,
	AT_CONTROL = 32,
	AT_LOG_INTERVAL = 33,
	AT_TARGET_CLOCK = 34,
	AT_TARGET_PORT = 42,
	AT_ACTION = 46,
	AT_TLV_TYPE = 48,
	AT_TLV_LENGTH = 50,
	AT_DATA_SET = 52,
	AT_DATA = 54,
};

#define TYPE_MANAGEMENT 0x0d
#define VERSION 2
#define CONTROL_MANAGEMENT 4
#define NO_INTERVAL 0x7f
#define ACTION_RESPONSE 2
#define TLV_MANAGEMENT 1
#define TLV_ERROR_STATUS 2
#define FLAG_UTC_OFFSET_VALID 0x04
#define FLAG_PTP_TIMESCALE 0x08
#define TIMESTAMPS_SOFTWARE 0

/* The action stays 0, GET. So does boundaryHops, which keeps ptp4l from forwarding the request. */
void ptp_write_request(const struct ptp_query *query, u8 request[PTP_REQUEST_SIZE])
{
	memset(request, 0, PTP_REQUEST_SIZE);
	request[AT_TYPE] = query->transport_specific << 4 | TYPE_MANAGEMENT;
	request[AT_VERSION] = VERSION;
	wire_put16(request + AT_LENGTH, PTP_REQUEST_SIZE);
	request[AT_DOMAIN] = query->domain;
	wire_put16(request + AT_SEQUENCE, query->sequence);
	request[AT_CONTROL] = CONTROL_MANAGEMENT;
	request[AT_LOG_INTERVAL] = NO_INTERVAL;
	memset(request + AT_TARGET_CLOCK, 0xff, PTP_IDENTITY_SIZE);
	wire_put16(request + AT_TARGET_PORT, query->port);
	wire_put16(request + AT_TLV_TYPE, TLV_MANAGEMENT);
	wire_put16(request + AT_TLV_LENGTH, AT_DATA - AT_DATA_SET);
	wire_put16(request + AT_DATA_SET, query->data_set);
}

static int read_port_properties(const u8 *data, size_t len, struct ptp_report *report)
{
	const size_t name_at = 13;

	if (len < name_at || len - name_at < data[12])
		return -EBADMSG;
	report->hardware_timestamps = data[11] != TIMESTAMPS_SOFTWARE;
	snprintf(report->interface, sizeof(report->interface), "%.*s", data[12], data + name_at);
	return 0;
}

/* A later version may append members, so a data set may be longer than we know it. */
static int read_data_set(enum ptp_data_set data_set, const u8 *data, size_t len,
			 struct ptp_report *report)
{
	switch (data_set) {
	case PTP_DEFAULT_DATA_SET:
		if (len < 20)
			break;
		report->ports = wire_get16(data + 2);
		return 0;
	case PTP_CURRENT_DATA_SET:
		if (len < 18)
			break;
		report->path_delay_ns = (s64)wire_get64(data + 10) / 65536;
		return 0;
	case PTP_PARENT_DATA_SET:
		if (len < 32)
			break;
		report->grandmaster_accuracy = data[20];
		return 0;
	case PTP_TIME_PROPERTIES_DATA_SET:
		if (len < 4)
			break;
		report->utc_offset_secs = (__s16)wire_get16(data);
		report->utc_offset_valid = data[2] & FLAG_UTC_OFFSET_VALID;
		report->ptp_timescale = data[2] & FLAG_PTP_TIMESCALE;
		return 0;
	case PTP_PORT_DATA_SET:
		if (len < 26)
			break;
		report->port = wire_get16(data + 8);
		report->port_state = data[10];
		report->log_sync_interval = (data[22] ^ 0x80) - 0x80;
		return 0;
	case PTP_TIME_STATUS_NP:
		if (len < 50)
			break;
		report->master_offset_ns = wire_get64(data);
		report->ingress_ns = wire_get64(data + 8);
		report->grandmaster_present = wire_get32(data + 38);
		memcpy(report->grandmaster, data + 42, PTP_IDENTITY_SIZE);
		return 0;
	case PTP_PORT_PROPERTIES_NP:
		return read_port_properties(data, len, report);
	}
	return -EBADMSG;
}

int ptp_read_reply(const struct ptp_query *query, const u8 *reply, size_t len,
		   struct ptp_report *report)
{
	size_t end;

	if (len < AT_DATA || (reply[AT_TYPE] & 0x0f) != TYPE_MANAGEMENT ||
	    (reply[AT_VERSION] & 0x0f) != VERSION)
		return -EBADMSG;
	if (wire_get16(reply + AT_SEQUENCE) != query->sequence ||
	    reply[AT_DOMAIN] != query->domain || (reply[AT_ACTION] & 0x0f) != ACTION_RESPONSE)
		return -ENOMSG;
	end = AT_DATA_SET + wire_get16(reply + AT_TLV_LENGTH);
	if (end < AT_DATA || end > wire_get16(reply + AT_LENGTH) ||
	    wire_get16(reply + AT_LENGTH) > len)
		return -EBADMSG;
	if (wire_get16(reply + AT_TLV_TYPE) == TLV_ERROR_STATUS)
		return -EOPNOTSUPP;
	if (wire_get16(reply + AT_TLV_TYPE) != TLV_MANAGEMENT ||
	    wire_get16(reply + AT_DATA_SET) != query->data_set)
		return -EBADMSG;
	return read_data_set(query->data_set, reply + AT_DATA, end - AT_DATA, report);
}

const char *ptp_state_name(u8 port_state)
{
	static const char *const names[] = {
		"in an unknown state", "INITIALIZING", "FAULTY",  "DISABLED",	  "LISTENING",
		"PRE_MASTER",	       "MASTER",       "PASSIVE", "UNCALIBRATED", "SLAVE",
	};

	return names[port_state < ARRAY_SIZE(names) ? port_state : 0];
}
