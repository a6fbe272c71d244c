/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Plain threads. Most jobs want util/worker.h instead. */
#ifndef INTENDED_UTIL_THREAD_H
#define INTENDED_UTIL_THREAD_H

#include <pthread.h>

#include "util/error.h"

/* With a NULL @thread it is detached. @name has at most 15 bytes. */
int thread_start(pthread_t *thread, const char *name, void *(*run)(void *), void *context,
		 struct error *err);
/* @delay_ms from now, on CLOCK_MONOTONIC, for pthread_cond_clockwait(). */
struct timespec thread_deadline(long delay_ms);

#endif
