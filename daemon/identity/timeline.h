/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The rules of the time high-water mark, with no clock, lock or I/O.
 *
 * The mark is a time that has surely passed. It rises no faster than the machine's own oscillator
 * runs, so a sample from the far future cannot lift it. It skips ahead, as it must after the
 * machine was off, only once the source has kept pace with the oscillator for settle_ns.
 */
#ifndef INTENDED_IDENTITY_TIMELINE_H
#define INTENDED_IDENTITY_TIMELINE_H

#include "core/platform.h"

struct timeline_sample {
	u64 utc_ns;
	u64 raw_ns;
	u64 bound_ns;
	bool witnessed; /* the system clock agrees */
};

/* Set the first three, and zero the rest. */
struct timeline {
	u64 tolerance_ns;
	u64 settle_ns;
	u64 mark_ns; /* 0 if there is none yet */

	bool tentative; /* the first mark, which a contradiction replaces */
	struct timeline_sample last;
	u64 steady_ns;
	u64 behind_since_raw_ns;
	unsigned int behind_samples;
};

enum timeline_verdict {
	TIMELINE_OK,
	TIMELINE_BEHIND, /* not to be used, but perhaps a glitch */
	TIMELINE_ROLLED_BACK,
};

enum timeline_verdict timeline_add(struct timeline *line, const struct timeline_sample *sample);

#endif
