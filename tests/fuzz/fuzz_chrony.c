// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Any bytes as chronyd's replies, through the parser and the measurement into the filter. */
#include <stdint.h>
#include <stdlib.h>

#include "time/chrony_tracking.h"
#include "time/filter.h"
#include "time/wire.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Asks whatever @reply claims to answer. */
static void parse(const u8 *reply, size_t len, struct chrony_report *report)
{
	struct chrony_query query = { 0 };
	u8 *copy = memcpy(malloc(len ? len : 1), reply, len);

	if (len >= 20)
		query = (struct chrony_query){ wire_get16(reply + 4), wire_get32(reply + 16) };
	chrony_read_reply(&query, copy, len, report);
	free(copy);
}

/* The input is a series of: a length byte, a reading of the system clock, and a reply. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const struct filter_limits limits = { 500 * NS_PER_MS, NS_PER_SEC };
	struct chrony_baseline baseline = { 0 };
	struct chrony_report report = { 0 };
	struct filter filter = { 0 };
	struct error err;

	for (s64 raw_ns = 0; size > 9; raw_ns += 200 * NS_PER_MS) {
		size_t len = MIN(data[0], size - 9);
		s64 clock_at_ns = wire_get64(data + 1) % SPAN_MAX_NS - raw_ns;
		struct span system = { raw_ns, clock_at_ns, clock_at_ns }, utc;
		struct filter_result result;

		parse(data + 9, len, &report);
		data += 9 + len;
		size -= 9 + len;
		if (chrony_measure(&baseline, &report, system, &utc, &err))
			continue;
		filter_add(&filter, utc);
		result = filter_judge(&filter, &limits, raw_ns);
		if (utc.low_ns > utc.high_ns || span_bound(result.lease) > limits.max_bound_ns)
			abort();
	}
	return 0;
}
