/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Attested time: the current lease. Each change reviews the grants before it returns. */
#ifndef INTENDED_CLOCK_H
#define INTENDED_CLOCK_H

#include "core/lease.h"

int intended_clock_init(void);
void intended_clock_uninit(void);

/* For the hot path. */
void intended_clock_read(struct intended_time *time);
void intended_clock_status(struct intended_status *status);

/* Returns NULL, or why @sample was refused. */
const char *intended_clock_renew(const struct intended_sample *sample);
void intended_clock_drop(void);
/* Forgets the floor too, which lets time go back. */
void intended_clock_reset(void);

#endif
