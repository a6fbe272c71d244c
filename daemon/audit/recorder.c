// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "audit/recorder.h"

#include "audit/audit.h"
#include "audit/events.h"
#include "audit/fault.h"
#include "audit/gap.h"
#include "audit/mirror.h"
#include "audit/ring.h"
#include "audit/scrub.h"
#include "audit/space.h"
#include "util/clock.h"
#include "util/log.h"
#include "util/worker.h"

#define POLL_MS 50
/* How often the disk is looked at, the anchor moved and a failed commit retried. */
#define REVIEW_MS 500
#define ANCHOR_MS 1000
/* A caller can refill the ring for ever, so the last drain has an end. */
#define LAST_DRAIN_MS 5000

/* Only one thread at a time runs the recorder. Others read @fault alone. */
static struct {
	struct buffer *buffer; /* the one that takes the records */
	struct buffer *rescue;
	struct worker *worker;

	enum space space;
	struct error space_err;
	int failure; /* of the last commit */
	struct error commit_err;
	bool cramped; /* a commit did not fit, so batches are small until the ring is empty */
	u64 review_due_ms;
	u64 anchor_due_ms;
	bool anchored;

	struct ring_batch batch;
	u64 told_epoch;
	u64 told_until_ms;
	u32 gate; /* as last recorded */
} self;

static struct fault fault = FAULT_INIT("storing records");

static void note_result(int ret)
{
	self.failure = ret;
	if (ret == -ENOSPC || ret == -EDQUOT) {
		space_release(self.buffer->path);
		self.cramped = true;
	}
	if (buffer_judge(self.buffer, ret, &self.commit_err) != -EBADMSG || !self.rescue)
		return;
	/* The tampering itself must still be recorded, and the evidence left alone. */
	self.buffer = self.rescue;
	self.buffer->broken = true;
	self.rescue = NULL;
	self.anchored = false;
}

enum content {
	HEAD_ONLY,
	RECORDS,
	RECORDS_AND_STOP,
};

static void note_stop(struct store *store, struct head *draft)
{
	const struct intended_status *status = &self.batch.status;

	if (!self.batch.epoch)
		return;
	draft->drained = draft->number + 1 >= status->audit_next;
	/* The gate stays open so that a restart goes unnoticed. Say for how long. */
	if (status->gate == INTENDED_OK)
		events_append_now(store, "left_open",
				  json_pack("{s:I}", "for_ms",
					    (json_int_t)(status->lease_left_ns / NS_PER_MS)));
}

static int commit(const struct config *config, enum content content)
{
	struct store *store = self.buffer->store;
	size_t event_count = 0;
	struct head *draft;
	int ret = store_begin(store, &draft, &self.commit_err);

	if (ret)
		goto out;
	if (content != HEAD_ONLY) {
		event_count = events_append_queued(store);
		ring_append(&self.batch, store, draft);
	}
	if (content == RECORDS_AND_STOP)
		note_stop(store, draft);
	draft->gap_start_ms = gap_start_ms(draft);
	mirror_note_progress(draft, config);
	ret = store_commit(store, &self.commit_err);
	if (!ret)
		events_release(event_count);
out:
	note_result(ret);
	return ret;
}

static void move_anchor(void)
{
	struct error err;

	/* An anchor that lags is no alarm, so a failure can wait for the next turn. */
	if (store_anchor(self.buffer->store, &err))
		log_debug("audit: %s", err.text);
	else
		self.anchored = true;
	self.anchor_due_ms = clock_steady_ms() + ANCHOR_MS;
}

static void review(const struct config *config)
{
	int ret = store_watch(self.buffer->store, &self.commit_err);

	if (ret > 0)
		scrub_request();
	else if (ret)
		note_result(ret);
	self.space = space_review(self.buffer->path, &self.space_err);
	if (self.failure)
		commit(config, HEAD_ONLY);
	self.review_due_ms = clock_steady_ms() + REVIEW_MS;
}

static void note_gate(void)
{
	u32 gate = self.batch.status.gate;

	if (!self.batch.epoch || gate == self.gate)
		return;
	self.gate = gate;
	audit_event("gate_changed", json_pack("{s:b, s:s}", "open", gate == INTENDED_OK, "cause",
					      intended_reason_name(gate)));
}

/* Fetches a batch and stores it, with the events. Returns whether more records are waiting. */
static bool record(const struct config *config, bool has_room)
{
	struct head head;
	bool usable = store_get_head(self.buffer->store, &head) && !self.failure && has_room;

	ring_fetch(&self.batch, usable ? &head : NULL, self.cramped ? 1 : RING_BATCH);
	note_gate();
	if (!usable)
		return false;
	if (self.batch.count < INTENDED_MAX_RECORD_BATCH)
		self.cramped = false;
	if (!ring_has_news(&self.batch, &head) && !events_are_queued() &&
	    head.gap_start_ms == gap_start_ms(&head) && (head.anchored || !self.anchored))
		return false;
	if (commit(config, RECORDS))
		return false;
	store_get_head(self.buffer->store, &head);
	ring_acknowledge(&self.batch, &head);
	return self.batch.count >= INTENDED_MAX_RECORD_BATCH ||
	       (self.batch.count && self.batch.count >= self.batch.status.audit_capacity / 4);
}

static void tell_kernel(const struct config *config)
{
	u64 until_ms = 0;
	struct error err;
	struct head head;

	if (!self.batch.epoch)
		return;
	/* The head names this load of the module first, so that a power cut leaves a mark. */
	if (!self.failure && self.space == SPACE_AMPLE && !self.buffer->broken &&
	    store_get_head(self.buffer->store, &head) &&
	    head.instance == self.batch.status.instance)
		until_ms = gap_until_ms(&head, config);
	if (self.told_epoch == self.batch.epoch && self.told_until_ms == until_ms)
		return;
	if (link_set_audit(until_ms, &err)) {
		log_debug("audit: %s", err.text);
		self.told_epoch = 0;
		return;
	}
	self.told_epoch = self.batch.epoch;
	self.told_until_ms = until_ms;
}

static long step(void *context, const struct config *config)
{
	u64 now_ms = clock_steady_ms();
	bool more;

	if (now_ms >= self.review_due_ms)
		review(config);
	more = record(config, self.space != SPACE_NONE);
	tell_kernel(config);
	if (self.space != SPACE_AMPLE)
		fault_set(&fault, &self.space_err);
	else
		fault_set(&fault, self.failure ? &self.commit_err : NULL);
	if (!self.failure && now_ms >= self.anchor_due_ms)
		move_anchor();
	return more ? 0 : POLL_MS;
}

static bool needs_a_person(int ret)
{
	return ret == -EPROTONOSUPPORT || ret == -EACCES || ret == -EPERM || ret == -ENOTDIR ||
	       ret == -EISDIR || ret == -ELOOP;
}

int recorder_start(struct buffer *buffer, struct buffer *rescue, const struct config *config,
		   struct error *err)
{
	int ret;

	self.buffer = buffer;
	self.rescue = rescue;
	ret = commit(config, HEAD_ONLY);
	if (needs_a_person(ret)) {
		*err = self.commit_err;
		return ret;
	}
	if (!ret)
		scrub_check_end(buffer);
	self.worker = worker_create("audit-store", step, NULL, err);
	return self.worker ? 0 : -ENOMEM;
}

void recorder_stop(const struct config *config)
{
	u64 deadline_ms = clock_steady_ms() + LAST_DRAIN_MS;
	struct head head;

	worker_destroy(self.worker);
	review(config);
	/* If that was the rescue buffer's cue, or freed the reserve, this one can succeed. */
	if (self.failure)
		commit(config, HEAD_ONLY);
	while (record(config, true) && clock_steady_ms() < deadline_ms)
		;
	store_get_head(self.buffer->store, &head);
	ring_fetch(&self.batch, self.failure ? NULL : &head, 1);
	if (!self.failure && !commit(config, RECORDS_AND_STOP)) {
		store_get_head(self.buffer->store, &head);
		ring_acknowledge(&self.batch, &head);
		move_anchor();
		mirror_flush(self.buffer, config);
		commit(config, HEAD_ONLY);
	} else {
		log_error("audit: the last records cannot be stored: %s", self.commit_err.text);
		events_abandon();
	}
}

bool recorder_fault(struct error *err)
{
	return fault_get(&fault, err);
}
