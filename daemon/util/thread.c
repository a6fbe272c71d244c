// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "util/thread.h"

#include "util/clock.h"

int thread_start(pthread_t *thread, const char *name, void *(*run)(void *), void *context,
		 struct error *err)
{
	pthread_t started;

	errno = pthread_create(&started, NULL, run, context);
	if (errno)
		return error_errno(err, "cannot start the %s thread", name);
	pthread_setname_np(started, name);
	if (thread)
		*thread = started;
	else
		pthread_detach(started);
	return 0;
}

struct timespec thread_deadline(long delay_ms)
{
	u64 deadline_ns = clock_ns(CLOCK_MONOTONIC) + delay_ms * NS_PER_MS;

	return (struct timespec){ .tv_sec = deadline_ns / NS_PER_SEC,
				  .tv_nsec = deadline_ns % NS_PER_SEC };
}
