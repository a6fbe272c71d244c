/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The worker that polls the source, filters its measurements and renews the kernel's lease. */
#ifndef INTENDED_TIME_RENEWAL_H
#define INTENDED_TIME_RENEWAL_H

#include "time/source.h"

/* The source that @config names. */
const struct source *renewal_source(const struct config *config);

int renewal_start(struct error *err);
/* Leaves the lease to run on, so that a restart is invisible to a control loop. */
void renewal_stop(void);

#endif
