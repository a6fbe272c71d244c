/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The helper's side of helper_exit() and helper_interrupted(). */
#ifndef INTENDED_EXIT_H
#define INTENDED_EXIT_H

#include "job.h"

/* Blocks SIGTERM and SIGINT, so it comes before any thread. They and helper_exit() end @loop. */
int exit_init(struct event_base *loop, struct error *err);
/* Whether either has come. */
bool exit_wanted(void);
int exit_status(void);

#endif
