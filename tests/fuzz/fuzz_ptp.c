// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Any bytes as ptp4l's replies, through the parser and the measurement into the filter. */
#include <stdint.h>
#include <stdlib.h>

#include "time/filter.h"
#include "time/ptp_sync.h"
#include "time/wire.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Asks whatever @reply claims to answer. */
static void parse(const u8 *reply, size_t len, struct ptp_report *report)
{
	struct ptp_query query = { 0 };
	u8 *copy = memcpy(malloc(len ? len : 1), reply, len);

	if (len >= PTP_REQUEST_SIZE)
		query = (struct ptp_query){ wire_get16(reply + 52), PTP_ALL_PORTS,
					    wire_get16(reply + 30), reply[4] };
	ptp_read_reply(&query, copy, len, report);
	free(copy);
}

/* The input is a series of: a length byte, a reading of the local clock, and a reply. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const struct filter_limits limits = { 500 * NS_PER_MS, NS_PER_SEC };
	struct ptp_report report = { .port_state = PTP_STATE_SLAVE };
	struct ptp_history history = { 0 };
	struct filter filter = { 0 };
	struct error err;

	for (s64 raw_ns = 0; size > 9; raw_ns += 200 * NS_PER_MS) {
		size_t len = MIN(data[0], size - 9);
		s64 clock_at_ns = wire_get64(data + 1) % SPAN_MAX_NS - raw_ns;
		struct filter_result result;
		struct span utc;

		parse(data + 9, len, &report);
		data += 9 + len;
		size -= 9 + len;
		ptp_history_add(&history, (struct span){ raw_ns, clock_at_ns, clock_at_ns });
		if (ptp_sync_check(&history, &report, &err) <= 0 ||
		    ptp_sync_measure(&history, &report, &utc, &err))
			continue;
		filter_add(&filter, utc);
		result = filter_judge(&filter, &limits, raw_ns);
		if (utc.low_ns > utc.high_ns || span_bound(result.lease) > limits.max_bound_ns)
			abort();
	}
	return 0;
}
