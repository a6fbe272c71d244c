/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Attested time, for the other jobs. Any thread may ask, and none waits for a source. */
#ifndef INTENDED_TIME_ATTESTED_H
#define INTENDED_TIME_ATTESTED_H

#include "core/platform.h"

struct attested {
	u64 utc_ms;
	u64 bound_ms; /* rounded up */
};

/*
 * False while there is no trusted time. It does not need the module. Every worker is woken when
 * this or attested_steady() turns true.
 */
bool attested_now(struct attested *now);
/*
 * The source's own confirmed time. Where that contradicts the running timeline, it is given once it
 * has been steady for time.settle_secs, even while it lies too far back to be leased. It serves to
 * detect a rollback, never to judge an expiry.
 */
bool attested_steady(struct attested *now);
/* Attested time minus the system clock, for the metrics. False while there is none. */
bool attested_offset_ns(s64 *offset_ns);

#endif
