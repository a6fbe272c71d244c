// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "time/board.h"

#include <pthread.h>

#include "time/attested.h"

static struct board posted;
/* Guards @posted, for the length of a copy. A reader inherits the worker's priority. */
static pthread_mutex_t lock;
static pthread_once_t lock_once = PTHREAD_ONCE_INIT;

static void init_lock(void)
{
	pthread_mutexattr_t attributes;

	pthread_mutexattr_init(&attributes);
	pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
	if (pthread_mutex_init(&lock, &attributes))
		pthread_mutex_init(&lock, NULL);
	pthread_mutexattr_destroy(&attributes);
}

static void copy_locked(void *to, const void *from, size_t size)
{
	pthread_once(&lock_once, init_lock);
	pthread_mutex_lock(&lock);
	memcpy(to, from, size);
	pthread_mutex_unlock(&lock);
}

void board_post(const struct board *board)
{
	copy_locked(&posted, board, sizeof(posted));
}

void board_read(struct board *board)
{
	copy_locked(board, &posted, sizeof(posted));
}

bool board_time_now(const struct board_time *time, struct span *now)
{
	*now = span_at(time->utc, clock_ns(CLOCK_MONOTONIC_RAW), INTENDED_DRIFT_PPM);
	return now->raw_ns < time->until_raw_ns && span_bound(*now) <= time->max_bound_ns;
}

static bool posted_now(struct span *now)
{
	struct board_time time;

	copy_locked(&time, &posted.leased, sizeof(time));
	return board_time_now(&time, now);
}

bool attested_now(struct attested *now)
{
	struct span span;
	u64 utc_ns;

	if (!posted_now(&span))
		return false;
	utc_ns = span.raw_ns + span_middle(span);
	now->utc_ms = utc_ns / NS_PER_MS;
	now->bound_ms = (utc_ns % NS_PER_MS + span_bound(span) + NS_PER_MS - 1) / NS_PER_MS;
	return true;
}

bool attested_offset_ns(s64 *offset_ns)
{
	struct span attested, system;
	struct error err;

	if (!posted_now(&attested) || source_read_clock(CLOCK_REALTIME, &system, &err))
		return false;
	*offset_ns = span_middle(attested) - span_middle(system);
	return true;
}
