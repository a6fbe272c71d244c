// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "audit/upload.h"

#include "audit/batch.h"
#include "audit/events.h"
#include "audit/fault.h"
#include "audit/prune.h"
#include "time/attested.h"
#include "util/backoff.h"
#include "util/clock.h"
#include "util/log.h"
#include "util/worker.h"

#define POLL_MS 200
#define FIRST_RETRY_MS 500
#define LAST_RETRY_MS 60000

/* Of the worker's thread. */
static struct {
	struct worker *worker;
	struct backoff backoff;
	u64 due_ms;
	u64 goal_seq; /* a round goes on until this record is accepted */
	size_t refused_bytes; /* the smallest batch that was too large, or 0 */
	u64 untimed_accept_ms; /* when one was accepted without attested time, or 0 */
} self;

static struct fault fault = FAULT_INIT("uploading");
static _Atomic u64 failures;
static atomic_bool reset;

/* Often enough that one failed attempt does not trip the gap rule. */
static u64 interval_ms(const struct config *config)
{
	u64 wanted_ms = config->audit_upload_interval_secs * MS_PER_SEC;
	u64 most_ms = config->audit_fail_closed_after_gap_secs * MS_PER_SEC / 3;

	return most_ms && most_ms < wanted_ms ? most_ms : wanted_ms;
}

static size_t limit_bytes(const struct config *config)
{
	size_t most = config->audit_upload_max_batch_bytes;

	return self.refused_bytes && self.refused_bytes / 2 < most ? self.refused_bytes / 2 : most;
}

static int add_heartbeat(struct store *store, struct error *err)
{
	struct head *draft;
	int ret = store_begin(store, &draft, err);

	if (ret)
		return ret;
	events_append_now(store, "heartbeat", NULL);
	return store_commit(store, err);
}

/* A retry, even by the next helper, then sends the same records under the same key. */
static int save_offer(struct store *store, const struct batch *batch, struct error *err)
{
	struct head *draft;
	int ret = store_begin(store, &draft, err);

	if (ret)
		return ret;
	draft->offered_seq = batch->last_seq;
	return store_commit(store, err);
}

/* Without @batch, it only restarts the gap. */
static int save_acceptance(struct store *store, const struct batch *batch, u64 steady_ms,
			   struct error *err)
{
	struct attested now;
	struct head *draft;
	bool timed;
	int ret;

	ret = store_begin(store, &draft, err);
	if (ret)
		return ret;
	if (batch) {
		draft->accepted_seq = batch->last_seq;
		draft->pending_bytes -= batch->plain_bytes;
	}
	timed = attested_now(&now);
	if (timed)
		draft->gap_start_ms = now.utc_ms - (clock_steady_ms() - steady_ms);
	ret = store_commit(store, err);
	if (!ret)
		self.untimed_accept_ms = timed ? 0 : steady_ms;
	return ret;
}

static int pack(struct buffer *buffer, const struct config *config, struct batch *batch,
		struct error *err)
{
	struct reader *reader;
	struct head head;
	int ret;

	ret = reader_open(buffer->path, &buffer->keys, false, &reader, err) ?:
		      reader_refresh(reader, &head, err);
	if (!ret)
		ret = batch_pack(batch, reader, &head,
				 head.offered_seq > head.accepted_seq ? head.offered_seq :
									head.last_seq,
				 limit_bytes(config), err);
	reader_close(reader);
	if (!ret && batch->last_seq != head.offered_seq)
		ret = save_offer(buffer->store, batch, err);
	return ret;
}

static int upload_batch(struct buffer *buffer, const struct config *config, long *retry_after_ms,
			struct error *err)
{
	struct batch batch = { 0 };
	struct head head;
	int ret = 0;

	store_get_head(buffer->store, &head);
	if (head.accepted_seq == head.last_seq)
		ret = add_heartbeat(buffer->store, err);
	if (head.accepted_seq >= self.goal_seq)
		self.goal_seq = head.last_seq;
	ret = ret ?: pack(buffer, config, &batch, err);
	ret = ret ?: batch_send(&batch, config, retry_after_ms, err);
	if (ret == -EMSGSIZE)
		self.refused_bytes = batch.plain_bytes;
	ret = ret ?: save_acceptance(buffer->store, &batch, clock_steady_ms(), err);
	bytes_free(&batch.gzip);
	return ret;
}

static void upload(struct buffer *buffer, const struct config *config)
{
	long retry_after_ms = 0;
	struct error err;
	struct head head;

	if (buffer_judge(buffer, upload_batch(buffer, config, &retry_after_ms, &err), &err)) {
		if (worker_stopping())
			return;
		failures++;
		fault_set(&fault, &err);
		self.backoff.first_ms = FIRST_RETRY_MS;
		self.backoff.most_ms = interval_ms(config) < LAST_RETRY_MS ? interval_ms(config) :
									     LAST_RETRY_MS;
		self.due_ms = clock_steady_ms() + backoff_next_ms(&self.backoff, retry_after_ms);
		return;
	}
	fault_set(&fault, NULL);
	store_get_head(buffer->store, &head);
	/* After an outage, what has piled up behind the retried batch goes at once. */
	if (self.backoff.failures)
		self.goal_seq = head.last_seq;
	self.backoff.failures = 0;
	self.due_ms = head.accepted_seq < self.goal_seq ? 0 :
							  clock_steady_ms() + interval_ms(config);
}

static bool is_due(const struct head *head, const struct config *config)
{
	return clock_steady_ms() >= self.due_ms ||
	       (!self.backoff.failures && head->pending_bytes > limit_bytes(config));
}

static long step(void *context, const struct config *config)
{
	struct buffer *buffer = context;
	struct attested now;
	struct error err;
	struct head head;
	bool due;
	int ret;

	if (buffer->broken)
		return WORKER_IDLE;
	if (!store_get_head(buffer->store, &head))
		return POLL_MS;
	if (atomic_exchange(&reset, false)) {
		self.due_ms = 0;
		self.refused_bytes = 0;
		if (!config->audit_upload_url)
			fault_set(&fault, NULL);
	}

	if (self.untimed_accept_ms && attested_now(&now))
		ret = save_acceptance(buffer->store, NULL, self.untimed_accept_ms, &err);
	else
		ret = prune_records(buffer, &head, config, &err);
	due = config->audit_upload_url && is_due(&head, config);
	/* Shrinking after a long backlog takes minutes, for which no upload may wait. */
	if (!ret && !due)
		ret = prune_shrink(buffer, &head, &err);
	if (buffer_judge(buffer, ret, &err) < 0)
		log_debug("audit: %s", err.text);
	/* The pause lets the recorder in, since a mutex is not fair. */
	if (ret > 0)
		return 1;
	if (buffer->broken || !due)
		return POLL_MS;
	upload(buffer, config);
	return 0;
}

int upload_start(struct buffer *buffer, struct error *err)
{
	self.worker = worker_create("audit-upload", step, buffer, err);
	return self.worker ? 0 : -ENOMEM;
}

void upload_stop(void)
{
	worker_destroy(self.worker);
	self.worker = NULL;
}

void upload_reset(void)
{
	reset = true;
}

u64 upload_failures(void)
{
	return failures;
}

bool upload_fault(struct error *err)
{
	return fault_get(&fault, err);
}
