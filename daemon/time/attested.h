/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Attested time, for the other jobs. Any thread may ask, and none waits for a source. */
#ifndef INTENDED_TIME_ATTESTED_H
#define INTENDED_TIME_ATTESTED_H

#include "core/platform.h"

struct attested {
	u64 utc_ms;
	u64 bound_ms; /* rounded up */
};

/* False while there is no trusted time; every worker is woken when it comes. It needs no module. */
bool attested_now(struct attested *now);
/* Attested time minus the system clock, for the metrics. False while there is none. */
bool attested_offset_ns(s64 *offset_ns);

#endif
