/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A thread that does one job in steps, and may block in them. */
#ifndef INTENDED_UTIL_WORKER_H
#define INTENDED_UTIL_WORKER_H

#include "config/config.h"

#define WORKER_IDLE (-1L)

/*
 * Returns the milliseconds until the next step, or WORKER_IDLE to wait for a wake-up. @config is
 * the current one, and lasts for the step. A step may come early, so it keeps its own due times.
 */
typedef long worker_step_fn(void *context, const struct config *config);

struct worker;

/* The first step runs at once. @name has at most 15 bytes. */
struct worker *worker_create(const char *name, worker_step_fn *step, void *context,
			     struct error *err);
/* Runs a step soon, even if one is running now. Takes NULL. */
void worker_wake(struct worker *worker);
/* Wakes every worker: after a reload, and when the link to the kernel comes or goes. */
void worker_wake_all(void);
/* Whether the calling thread's worker is asked to end. A long step should look now and then. */
bool worker_stopping(void);
/* Waits for the step in progress. Takes NULL. */
void worker_destroy(struct worker *worker);

#endif
