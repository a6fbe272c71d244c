// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "keys/feed.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <sys/param.h>

#include "audit/audit.h"
#include "http/client.h"
#include "keys/feed_format.h"
#include "keys/revocations.h"
#include "keys/trouble.h"
#include "util/backoff.h"
#include "util/clock.h"
#include "util/file.h"
#include "util/log.h"
#include "util/worker.h"

#define TIMEOUT_MS 10000
/* Short, so that revocations arrive within 5 s of the end of an outage too. */
#define LONGEST_RETRY_MS 4000
#define MAX_PAGES 100000
/* How far the feed's clock may fall behind our place before that place is in doubt. */
#define CLOCK_SLACK_MS 60000

static struct worker *worker;
static atomic_bool tried;
static _Atomic u64 synced_ms;

/* The worker's own. */
static struct {
	bool said_off;
	json_t *recorded_kids; /* as the names of an object, since a sync may be repeated */
	struct feed_place place;
	struct backoff backoff;
	/* On the steady clock. */
	u64 asked_ms;
	u64 retry_ms;

	/* The sync in progress. */
	char cursor[FEED_MAX_CURSOR + 1];
	unsigned int pages;
	u64 as_of_ms; /* of its first page */
	size_t unreadable;
	u64 received;
} feed;

static void restart_sync(void)
{
	feed.cursor[0] = '\0';
	feed.pages = 0;
	feed.unreadable = 0;
}

static int apply(const struct feed_page *page, struct error *err)
{
	int ret = page->count ? revocations_add(page->entries, page->count, NULL, err) : 0;

	if (ret == -ENOSPC)
		trouble_report(TROUBLE_FEED_OVERFLOW, ret, err);
	if (ret < 0)
		return ret;
	feed.received += page->count;
	return 0;
}

static void record_keys(const struct feed_page *page)
{
	for (size_t i = 0; i < json_array_size(page->kids); i++) {
		const char *kid = json_string_value(json_array_get(page->kids, i));

		if (json_object_get(feed.recorded_kids, kid))
			continue;
		json_object_set_new(feed.recorded_kids, kid, json_true());
		log_warn("the feed revokes key \"%s\"", kid);
		audit_event("revoked", json_pack("{ss, ss}", "source", "feed", "kid", kid));
	}
}

/* The place on disk may lag while nothing arrives, which spares the disk a write for each poll. */
static int finish_sync(struct error *err)
{
	restart_sync();
	if (feed.as_of_ms + CLOCK_SLACK_MS < feed.place.since_ms) {
		log_warn("the revocation feed's clock has gone back; reading it from the start");
		feed.place.since_ms = 0;
		feed.asked_ms = 0;
		return 0;
	}
	/* After a small step back, entries may have been stamped before the place that we asked for. */
	if (feed.as_of_ms < feed.place.since_ms)
		feed.place.since_ms = feed.as_of_ms - MIN(feed.as_of_ms, CLOCK_SLACK_MS);
	else
		feed.place.since_ms = feed.as_of_ms;
	if (feed.received) {
		int ret = revocations_add(NULL, 0, &feed.place, err);

		if (ret < 0)
			return ret;
		audit_event("revocations_synced",
			    json_pack("{sI, sI}", "count", (json_int_t)feed.received, "as_of_ms",
				      (json_int_t)feed.as_of_ms));
		feed.received = 0;
	}
	synced_ms = clock_steady_ms();
	trouble_report(TROUBLE_FEED_OVERFLOW, 0, NULL);
	trouble_report(TROUBLE_FEED, 0, NULL);
	return 0;
}

static int turn_page(const char *name, const struct feed_page *page, struct error *err)
{
	feed.unreadable += page->unreadable;
	if (!feed.pages++)
		feed.as_of_ms = page->as_of_ms;
	/* Only at the end, so that a bad entry holds up no later one. */
	if (!page->next_cursor[0] && feed.unreadable)
		return error_set(
			err, -EPROTO,
			"%s: cannot understand %zu of its entries, which have no \"jti\" or \"kid\" string",
			name, feed.unreadable);
	if (!page->next_cursor[0])
		return finish_sync(err);
	if (!strcmp(page->next_cursor, feed.cursor) || feed.pages == MAX_PAGES)
		return error_set(err, -EPROTO, "%s: its pages never end", name);
	memcpy(feed.cursor, page->next_cursor, sizeof(feed.cursor));
	return 0;
}

static int read_page(const char *name, struct bytes *body, struct error *err)
{
	struct feed_page page;
	int understood, ret;

	understood = feed_format_parse(name, body, &page, err);
	ret = apply(&page, err);
	if (!ret) {
		record_keys(&page);
		ret = understood ?: turn_page(name, &page, err);
		if (ret)
			restart_sync();
	}
	feed_page_free(&page);
	return ret;
}

static int poll_page(const struct config *config, const char *base, long *retry_after_ms,
		     struct error *err)
{
	static const char *const headers[] = { "Accept: application/json", NULL };
	char *url = feed_format_url(base, feed.place.since_ms, feed.cursor);
	struct http_request request = {
		.url = url,
		.headers = headers,
		.limit = FILE_LIMIT,
		.timeout_ms = TIMEOUT_MS,
		.ca_file = config->cloud_ca_file,
		.cloud_credentials = config,
	};
	struct http_reply reply;
	int ret;

	if (!url)
		return error_no_memory(err);
	ret = http_fetch(&request, &reply, err);
	free(url);
	if (ret)
		return ret;
	if (reply.status == 200) {
		ret = read_page(base, &reply.body, err);
	} else {
		ret = http_reply_error(base, &reply, err);
		*retry_after_ms = reply.retry_after_ms;
		/* A passing fault resumes at this page; any other may mean that the cursor is void. */
		if (reply.status != 429 && reply.status < 500)
			restart_sync();
	}
	bytes_free(&reply.body);
	return ret;
}

static void follow_source(const struct source *source)
{
	if (!strcmp(feed.place.source, source->id))
		return;
	memcpy(feed.place.source, source->id, sizeof(feed.place.source));
	feed.place.since_ms = 0;
	feed.asked_ms = 0;
	feed.retry_ms = 0;
	restart_sync();
}

static long wait_ms(const struct config *config)
{
	u64 now_ms = clock_steady_ms(), due_ms = feed.retry_ms;

	if (!due_ms && !feed.pages && feed.asked_ms)
		due_ms = feed.asked_ms + config->cloud_revocation_poll_ms;
	return due_ms > now_ms ? due_ms - now_ms : 0;
}

static void poll_once(const struct config *config, const char *base)
{
	long retry_after_ms = 0;
	struct error err;
	int ret;

	feed.asked_ms = clock_steady_ms();
	feed.retry_ms = 0;
	ret = poll_page(config, base, &retry_after_ms, &err);
	if (!ret) {
		feed.backoff.failures = 0;
	} else if (!worker_stopping()) {
		trouble_report(TROUBLE_FEED, ret, &err);
		feed.backoff.first_ms = MIN(config->cloud_revocation_poll_ms, LONGEST_RETRY_MS);
		feed.backoff.most_ms = MAX(config->cloud_revocation_poll_ms, LONGEST_RETRY_MS);
		feed.retry_ms = clock_steady_ms() + backoff_next_ms(&feed.backoff, retry_after_ms);
	}
	if (ret || !feed.pages)
		tried = true;
}

static long stay_off(void)
{
	if (!feed.said_off)
		log_warn(FEED_OFF_TEXT "; only `intendedctl revoke` revokes");
	feed.said_off = true;
	trouble_report(TROUBLE_FEED_OVERFLOW, 0, NULL);
	trouble_report(TROUBLE_FEED, 0, NULL);
	tried = true;
	return WORKER_IDLE;
}

static long step(void *context, const struct config *config)
{
	struct source source;
	struct error err;

	if (!config->cloud_api_key_file)
		return stay_off();
	feed.said_off = false;
	if (source_of_feed(config, &source, &err)) {
		trouble_report(TROUBLE_FEED, -ENOMEM, &err);
		return LONGEST_RETRY_MS;
	}
	follow_source(&source);
	if (!wait_ms(config))
		poll_once(config, source.url);
	free(source.url);
	return wait_ms(config);
}

int feed_start(struct error *err)
{
	revocations_get_place(&feed.place);
	feed.recorded_kids = json_object();
	worker = worker_create("revocation-feed", step, NULL, err);
	return worker ? 0 : -EAGAIN;
}

void feed_stop(void)
{
	worker_destroy(worker);
	worker = NULL;
	json_decref(feed.recorded_kids);
	feed.recorded_kids = NULL;
}

bool feed_has_tried(void)
{
	return tried;
}

bool feed_sync_age_ms(u64 *age_ms)
{
	u64 then_ms = synced_ms;

	*age_ms = clock_steady_ms() - then_ms;
	return then_ms;
}
