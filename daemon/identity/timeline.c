// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "identity/timeline.h"

#include <sys/param.h>

#include "util/clock.h"

#define AGREE_NS (3 * NS_PER_SEC / 2) /* so that a leap second is no jump */
#define LONGEST_GAP_NS (5 * NS_PER_SEC) /* silence is no evidence of a steady source */
#define FIRST_MARK_FIRM_NS (10 * NS_PER_SEC)
#define ROLLBACK_SAMPLES 3
#define ROLLBACK_NS (2 * NS_PER_SEC)
#define OSCILLATOR_ERROR 1000 /* as one part in this many */

static bool agrees(const struct timeline_sample *last, const struct timeline_sample *sample)
{
	u64 expected_ns = last->utc_ns + (sample->raw_ns - last->raw_ns);

	return MAX(expected_ns, sample->utc_ns) - MIN(expected_ns, sample->utc_ns) <= AGREE_NS;
}

static enum timeline_verdict fall_behind(struct timeline *line, u64 raw_ns, bool fresh)
{
	if (!line->behind_samples)
		line->behind_since_raw_ns = raw_ns;
	line->behind_samples += fresh;
	line->steady_ns = 0;
	if (line->behind_samples >= ROLLBACK_SAMPLES &&
	    raw_ns >= line->behind_since_raw_ns + ROLLBACK_NS)
		return TIMELINE_ROLLED_BACK;
	return TIMELINE_BEHIND;
}

enum timeline_verdict timeline_add(struct timeline *line, const struct timeline_sample *sample)
{
	u64 early_ns = sample->utc_ns - MIN(sample->bound_ns, sample->utc_ns);
	bool behind = sample->utc_ns + sample->bound_ns + line->tolerance_ns < line->mark_ns;
	bool fresh = sample->raw_ns > line->last.raw_ns;
	u64 elapsed_ns = fresh && line->last.raw_ns ? sample->raw_ns - line->last.raw_ns : 0;

	if (agrees(&line->last, sample))
		line->steady_ns += MIN(elapsed_ns, LONGEST_GAP_NS);
	else
		line->steady_ns = 0;
	if (fresh)
		line->last = *sample;

	if (behind && !line->tentative)
		return fall_behind(line, sample->raw_ns, fresh);
	line->behind_samples = 0;

	if (behind || !line->mark_ns) {
		line->mark_ns = early_ns;
		line->tentative = true;
	} else if (line->steady_ns >= line->settle_ns) {
		line->mark_ns = MAX(line->mark_ns, early_ns);
	} else if (early_ns > line->mark_ns) {
		line->mark_ns +=
			MIN(early_ns - line->mark_ns, elapsed_ns - elapsed_ns / OSCILLATOR_ERROR);
	}
	if (sample->witnessed || line->steady_ns >= FIRST_MARK_FIRM_NS)
		line->tentative = false;
	return TIMELINE_OK;
}
