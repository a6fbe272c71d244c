// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "audit/events.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/queue.h>

#include "audit/audit.h"
#include "audit/line.h"
#include "time/attested.h"
#include "util/clock.h"
#include "util/log.h"

/* The queue grows only while nothing can be stored. */
#define QUEUE_BYTES ((size_t)2 << 20)

struct queued {
	STAILQ_ENTRY(queued) entry;
	struct bytes body;
};

/* Guards all below. Not held across I/O. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static STAILQ_HEAD(, queued) queue = STAILQ_HEAD_INITIALIZER(queue);
static size_t queued_count, queued_bytes;
static u64 dropped;

static int describe(struct bytes *body, const char *event, json_t *fields)
{
	struct line_time time = { .system_ms = clock_ns(CLOCK_REALTIME) / NS_PER_MS };
	struct attested now;
	int ret;

	if (attested_now(&now)) {
		time.attested_ms = now.utc_ms;
		time.bound_ns = now.bound_ms * NS_PER_MS;
	}
	ret = line_describe_event(body, event, fields, &time);
	json_decref(fields);
	return ret;
}

void audit_event(const char *event, json_t *fields)
{
	/* A flood of other events must not keep this one out. */
	size_t limit = strcmp(event, "tampered") ? QUEUE_BYTES : 2 * QUEUE_BYTES;
	struct queued *item = malloc(sizeof(*item));
	struct bytes body = { 0 };
	bool kept = !describe(&body, event, fields) && item;

	pthread_mutex_lock(&lock);
	kept = kept && queued_bytes + body.len <= limit;
	if (kept) {
		item->body = body;
		STAILQ_INSERT_TAIL(&queue, item, entry);
		queued_count++;
		queued_bytes += body.len;
	} else {
		dropped++;
	}
	pthread_mutex_unlock(&lock);
	if (!kept) {
		bytes_free(&body);
		free(item);
	}
}

void events_append_now(struct store *store, const char *event, json_t *fields)
{
	struct bytes body = { 0 };

	store_append(store, describe(&body, event, fields) ? NULL : &body);
	bytes_free(&body);
}

bool events_are_queued(void)
{
	bool any;

	pthread_mutex_lock(&lock);
	any = queued_count;
	pthread_mutex_unlock(&lock);
	return any;
}

size_t events_append_queued(struct store *store)
{
	struct queued *item;
	size_t count;

	pthread_mutex_lock(&lock);
	item = STAILQ_FIRST(&queue);
	count = queued_count;
	pthread_mutex_unlock(&lock);

	/* Only this thread removes items, and only the last one's link can change. */
	for (size_t i = 0; i < count; i++) {
		if (i)
			item = STAILQ_NEXT(item, entry);
		store_append(store, &item->body);
	}
	return count;
}

static struct queued *take_first(void)
{
	struct queued *item;

	pthread_mutex_lock(&lock);
	item = STAILQ_FIRST(&queue);
	if (item) {
		STAILQ_REMOVE_HEAD(&queue, entry);
		queued_count--;
		queued_bytes -= item->body.len;
	}
	pthread_mutex_unlock(&lock);
	return item;
}

static void discard(struct queued *item)
{
	bytes_free(&item->body);
	free(item);
}

void events_release(size_t count)
{
	json_int_t lost;

	if (!count)
		return;
	while (count--)
		discard(take_first());

	pthread_mutex_lock(&lock);
	lost = dropped;
	dropped = 0;
	pthread_mutex_unlock(&lock);
	if (lost)
		audit_event("events_dropped", json_pack("{s:I}", "count", lost));
}

void events_abandon(void)
{
	struct queued *item;

	while ((item = take_first())) {
		log_error("audit: not stored: {%s}", item->body.data + 1);
		discard(item);
	}
}
