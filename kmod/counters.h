/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the hot path counts for the helper to read. Counting never waits. */
#ifndef INTENDED_COUNTERS_H
#define INTENDED_COUNTERS_H

#include <intended/device.h>

void intended_counters_verdict(const struct intended_verdict *verdict, u64 took_ns);
void intended_counters_grant_check(void);
void intended_counters_read(struct intended_counters *totals);

void intended_counters_miss_kid(const char *kid);
u64 intended_counters_kid_misses(void);
void intended_counters_last_kid(char kid[INTENDED_STRING_SIZE]);

#endif
