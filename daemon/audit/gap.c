// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "audit/gap.h"

#include "time/attested.h"
#include "util/clock.h"

u64 gap_start_ms(const struct head *head)
{
	struct attested now;

	if (!attested_now(&now))
		return head->gap_start_ms;
	/* A start in the future came from a wild sample, and would put the rule off. */
	if (!head->gap_start_ms || head->gap_start_ms > now.utc_ms + 2 * INTENDED_MAX_OFFSET_MS)
		return now.utc_ms;
	return head->gap_start_ms;
}

u64 gap_until_ms(const struct head *head, const struct config *config)
{
	if (!config->audit_fail_closed_after_gap_secs)
		return ~0ULL;
	/* With no start yet this lies in the distant past, until time is attested. */
	return head->gap_start_ms + config->audit_fail_closed_after_gap_secs * MS_PER_SEC;
}

u64 gap_secs(const struct head *head)
{
	struct attested now;

	if (!attested_now(&now))
		now.utc_ms = clock_ns(CLOCK_REALTIME) / NS_PER_MS;
	if (!head->gap_start_ms || now.utc_ms < head->gap_start_ms)
		return 0;
	return (now.utc_ms - head->gap_start_ms) / MS_PER_SEC;
}
