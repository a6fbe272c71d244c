/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * What is known of a clock: its distance from CLOCK_MONOTONIC_RAW lies within a span.
 *
 * Nothing can step or slew the raw clock, so a span stays true as time passes, apart from the
 * oscillator's error, and spans taken at different instants can be compared.
 */
#ifndef INTENDED_TIME_SPAN_H
#define INTENDED_TIME_SPAN_H

#include <sys/param.h>

#include "util/clock.h"

/* Sources refuse times and offsets from here on (the year 2116), so that no sum overflows. */
#define SPAN_MAX_NS ((s64)1 << 62)
/* A larger error is cut to this, which is still far over any limit. */
#define SPAN_MAX_ERROR_NS ((s64)1 << 56)

/* A clock that keeps this close to the raw clock's rate is not being slewed: it is the crystal. */
#define SPAN_RATE_TOLERANCE_PPM 1000

struct span {
	s64 raw_ns; /* when it was measured */
	s64 low_ns; /* the clock minus the raw clock, at least */
	s64 high_ns; /* and at most */
};

static inline s64 span_middle(struct span span)
{
	return span.low_ns + (span.high_ns - span.low_ns) / 2;
}

/* The furthest that the truth can be from the middle. */
static inline s64 span_bound(struct span span)
{
	return span.high_ns - span_middle(span);
}

/* Moves @span by @shift_ns and widens each side by @error_ns. */
static inline struct span span_adjust(struct span span, s64 shift_ns, s64 error_ns)
{
	span.low_ns += shift_ns - error_ns;
	span.high_ns += shift_ns + error_ns;
	return span;
}

/* What @span says of the instant @raw_ns, if the rates differ by at most @ppm. */
static inline struct span span_at(struct span span, s64 raw_ns, unsigned int ppm)
{
	s64 age_ns = MAX(raw_ns - span.raw_ns, span.raw_ns - raw_ns);

	span.raw_ns = raw_ns;
	return span_adjust(span, 0, (age_ns + 999999) / 1000000 * ppm);
}

/* The room between two spans; not positive if they overlap. */
static inline s64 span_gap(struct span a, struct span b)
{
	return MAX(a.low_ns - b.high_ns, b.low_ns - a.high_ns);
}

/* The least span that holds both, dated as @a is. */
static inline struct span span_join(struct span a, struct span b)
{
	return (struct span){ a.raw_ns, MIN(a.low_ns, b.low_ns), MAX(a.high_ns, b.high_ns) };
}

#endif
