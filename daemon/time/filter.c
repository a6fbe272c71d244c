// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "time/filter.h"

#include <intended/netlink.h>

void filter_seed(struct filter *filter, struct span lease, bool running, s64 floor_ns)
{
	filter->timeline = lease;
	filter->has_timeline = true;
	filter->inherited = (struct span){ lease.raw_ns, lease.high_ns, lease.high_ns };
	filter->has_inherited = true;
	filter->floor_ns = floor_ns;
	filter->contradicted = false;
	while (running && filter->measurements < FILTER_WINDOW - 1)
		filter->window[filter->measurements++] = lease;
}

void filter_resume(struct filter *filter, s64 slept_ns)
{
	/* A sleep is timed by the battery clock, which counts whole seconds. */
	filter->timeline =
		span_adjust(filter->timeline, slept_ns, MIN(slept_ns, 2 * (s64)NS_PER_SEC));
	filter->measurements = 0;
	filter->contradicted = false;
}

void filter_add(struct filter *filter, struct span measurement)
{
	memmove(filter->window + 1, filter->window, (FILTER_WINDOW - 1) * sizeof(measurement));
	filter->window[0] = measurement;
	if (filter->measurements < FILTER_WINDOW)
		filter->measurements++;
}

static s64 small_ns(const struct filter_limits *limits)
{
	return MIN(FILTER_SMALL_NS, limits->max_bound_ns / 2);
}

static s64 median(s64 a, s64 b, s64 c)
{
	return MAX(MIN(a, b), MIN(MAX(a, b), c));
}

/* If two of the three measurements hold the truth, so does this, whatever the third says. */
static struct span consensus(const struct filter *filter, s64 raw_ns)
{
	struct span a = span_at(filter->window[0], raw_ns, INTENDED_DRIFT_PPM);
	struct span b = span_at(filter->window[1], raw_ns, INTENDED_DRIFT_PPM);
	struct span c = span_at(filter->window[2], raw_ns, INTENDED_DRIFT_PPM);

	return (struct span){ raw_ns, median(a.low_ns, b.low_ns, c.low_ns),
			      median(a.high_ns, b.high_ns, c.high_ns) };
}

static bool agree(struct span earlier, struct span later, s64 tolerance_ns)
{
	return span_gap(span_at(earlier, later.raw_ns, SPAN_RATE_TOLERANCE_PPM), later) <=
	       tolerance_ns;
}

static bool newest_confirmed(const struct filter *filter, const struct filter_limits *limits)
{
	return agree(filter->window[1], filter->window[0], small_ns(limits)) ||
	       agree(filter->window[2], filter->window[0], small_ns(limits));
}

static s64 lower_bound(struct span span, s64 raw_ns)
{
	return span_at(span, raw_ns, SPAN_RATE_TOLERANCE_PPM).low_ns;
}

/* Stretches @source so that its late end is not before any lower bound so far. */
static struct span cover(const struct filter *filter, struct span source)
{
	if (filter->has_timeline)
		source.high_ns = MAX(source.high_ns, lower_bound(filter->timeline, source.raw_ns));
	if (filter->has_inherited)
		source.high_ns = MAX(source.high_ns, lower_bound(filter->inherited, source.raw_ns));
	return source;
}

static bool contradicts(const struct filter *filter, const struct filter_limits *limits,
			struct span source)
{
	return filter->has_timeline && (!agree(filter->timeline, source, small_ns(limits)) ||
					span_bound(cover(filter, source)) > limits->max_bound_ns);
}

static void follow(struct filter *filter, const struct filter_limits *limits,
		   struct filter_result *result)
{
	struct span source = result->source;
	s64 behind_ns = filter->floor_ns - source.raw_ns - span_middle(source);

	result->state = behind_ns > limits->max_bound_ns ? FILTER_BEHIND : FILTER_LEASE;
	result->lease = cover(filter, source);
	result->void_before_ns = filter->void_before_ns;

	/* The lower bound only ever sinks at the tolerated rate, so small retreats add up. */
	if (filter->has_timeline)
		source.low_ns = MAX(source.low_ns, lower_bound(filter->timeline, source.raw_ns));
	source.high_ns = MAX(source.high_ns, source.low_ns);
	filter->timeline = source;
	filter->has_timeline = true;
	filter->contradicted = false;
}

static void watch_candidate(struct filter *filter, const struct filter_limits *limits,
			    struct span source)
{
	if (!filter->contradicted)
		filter->contradicted_since_ns = source.raw_ns;
	else if (agree(filter->candidate, source, small_ns(limits) / 4))
		return;
	filter->contradicted = true;
	filter->candidate = source;
}

/* What the running timeline may have called expired must not come back with an earlier one. */
static void abandon_timeline(struct filter *filter, struct span source)
{
	s64 covered_ns = cover(filter, source).high_ns;

	if (covered_ns > source.high_ns) {
		s64 late_ns = source.raw_ns + MAX(filter->timeline.high_ns, covered_ns);

		filter->floor_ns = MAX(filter->floor_ns, late_ns);
		filter->void_before_ns = MAX(filter->void_before_ns, late_ns);
	}
	filter->has_timeline = false;
	filter->has_inherited = false;
}

static void resolve(struct filter *filter, const struct filter_limits *limits,
		    struct filter_result *result)
{
	struct span source = result->source;

	watch_candidate(filter, limits, source);
	result->jump_ns = span_middle(source) - span_middle(filter->timeline);
	if (source.raw_ns - filter->contradicted_since_ns < FILTER_GRACE_NS) {
		result->state = FILTER_DOUBT;
		return;
	}
	if (source.raw_ns - filter->candidate.raw_ns < limits->settle_ns ||
	    !newest_confirmed(filter, limits)) {
		result->state = FILTER_SETTLING;
		return;
	}
	abandon_timeline(filter, source);
	result->adopted = true;
	follow(filter, limits, result);
}

struct filter_result filter_judge(struct filter *filter, const struct filter_limits *limits,
				  s64 raw_ns)
{
	struct filter_result result = { .state = FILTER_STARTING };

	if (filter->measurements < FILTER_WINDOW)
		return result;
	result.source = consensus(filter, raw_ns);
	if (span_bound(result.source) > limits->max_bound_ns)
		result.state = FILTER_IMPRECISE;
	else if (contradicts(filter, limits, result.source))
		resolve(filter, limits, &result);
	else if (!newest_confirmed(filter, limits))
		result.state = FILTER_DOUBT;
	else
		follow(filter, limits, &result);
	return result;
}
