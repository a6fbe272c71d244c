// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "time/chrony_message.h"

#include <math.h>

#include "time/span.h"
#include "time/wire.h"

/* Offsets in a request and in a reply */
enum {
	AT_VERSION = 0,
	AT_TYPE = 1,
	AT_COMMAND = 4,
	AT_REQUEST_SEQUENCE = 8,
	AT_REQUEST_DATA = 20,
	AT_REPLY_FORMAT = 6,
	AT_REPLY_STATUS = 8,
	AT_REPLY_SEQUENCE = 16,
	AT_REPLY_DATA = 28,
};

#define VERSION 6
#define TYPE_REQUEST 1
#define TYPE_REPLY 2
#define FORMAT_N_SOURCES 2
#define FORMAT_SOURCE_DATA 3
#define FORMAT_TRACKING 5
#define SOURCE_SELECTED 0
/* A chronyd with a 32-bit time_t sends this as the upper half of the seconds. */
#define NO_HIGH_SECONDS 0x7fffffff

void chrony_write_request(const struct chrony_query *query, u8 request[CHRONY_REQUEST_SIZE])
{
	memset(request, 0, CHRONY_REQUEST_SIZE);
	request[AT_VERSION] = VERSION;
	request[AT_TYPE] = TYPE_REQUEST;
	wire_put16(request + AT_COMMAND, query->command);
	wire_put32(request + AT_REQUEST_SEQUENCE, query->sequence);
	wire_put32(request + AT_REQUEST_DATA, query->index);
}

/* Seconds, as a signed 7-bit exponent and a signed 25-bit fraction. */
static s64 read_interval_ns(const u8 *at)
{
	u32 bits = wire_get32(at);
	int exponent = (int)(bits >> 25 ^ 0x40) - 0x40;
	int fraction = (int)((bits & 0x1ffffff) ^ 0x1000000) - 0x1000000;
	double ns = ldexp(fraction, exponent - 25) * NS_PER_SEC;

	return llround(fmax(fmin(ns, SPAN_MAX_ERROR_NS), -SPAN_MAX_ERROR_NS));
}

static int read_tracking(const u8 *data, struct chrony_report *report)
{
	u64 secs = wire_get32(data + 28) == NO_HIGH_SECONDS ? wire_get32(data + 32) :
							      wire_get64(data + 28);

	if (secs >= SPAN_MAX_NS / NS_PER_SEC || wire_get32(data + 36) >= NS_PER_SEC)
		return -EBADMSG;
	report->reference_id = wire_get32(data);
	report->stratum = wire_get16(data + 24);
	report->leap_status = wire_get16(data + 26);
	report->reference_ns = secs * NS_PER_SEC + wire_get32(data + 36);
	report->correction_ns = read_interval_ns(data + 40);
	report->root_delay_ns = read_interval_ns(data + 64);
	report->root_dispersion_ns = read_interval_ns(data + 68);
	report->update_interval_ns = read_interval_ns(data + 72);
	return 0;
}

static int read_data(enum chrony_command command, u16 format, const u8 *data, size_t len,
		     struct chrony_report *report)
{
	switch (command) {
	case CHRONY_N_SOURCES:
		if (format != FORMAT_N_SOURCES || len < 4)
			break;
		report->sources = wire_get32(data);
		return 0;
	case CHRONY_SOURCE_DATA:
		if (format != FORMAT_SOURCE_DATA || len < 48)
			break;
		report->log_poll_interval = (__s16)wire_get16(data + 20);
		report->selected = wire_get16(data + 24) == SOURCE_SELECTED;
		report->reachable = wire_get16(data + 30);
		return 0;
	case CHRONY_TRACKING:
		if (format != FORMAT_TRACKING || len < 76)
			break;
		return read_tracking(data, report);
	}
	return -EBADMSG;
}

int chrony_read_reply(const struct chrony_query *query, const u8 *reply, size_t len,
		      struct chrony_report *report)
{
	if (len < AT_REPLY_DATA || reply[AT_VERSION] != VERSION || reply[AT_TYPE] != TYPE_REPLY)
		return -EBADMSG;
	if (wire_get32(reply + AT_REPLY_SEQUENCE) != query->sequence ||
	    wire_get16(reply + AT_COMMAND) != query->command)
		return -ENOMSG;
	if (wire_get16(reply + AT_REPLY_STATUS))
		return -EOPNOTSUPP;
	return read_data(query->command, wire_get16(reply + AT_REPLY_FORMAT), reply + AT_REPLY_DATA,
			 len - AT_REPLY_DATA, report);
}
