// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "audit/ring.h"

#include "audit/events.h"
#include "audit/line.h"
#include "util/escape.h"
#include "util/log.h"

static u64 oldest_number(const struct intended_status *status)
{
	return status->audit_next - status->audit_pending;
}

static int fetch_records(struct ring_batch *batch, const struct head *head, size_t wanted,
			 struct error *err)
{
	u64 stored = head->instance == batch->status.instance ? head->number : 0;
	u64 from = stored + 1;
	int got;

	if (from < oldest_number(&batch->status))
		from = oldest_number(&batch->status);
	do {
		got = link_drain(batch->epoch, stored, from, batch->records + batch->count, err);
		if (got <= 0)
			return got;
		batch->count += got;
		from = batch->records[batch->count - 1].number + 1;
	} while (from < batch->status.audit_next &&
		 batch->count + INTENDED_MAX_RECORD_BATCH <= wanted);
	return 0;
}

void ring_fetch(struct ring_batch *batch, const struct head *head, size_t wanted)
{
	struct link_status reply;
	struct error err;
	int ret;

	/* The epoch comes first: a drain succeeds only if the status is of that epoch too. */
	batch->epoch = link_epoch();
	batch->count = 0;
	if (!batch->epoch)
		return;
	ret = link_get_status(&reply, &err);
	if (!ret)
		batch->status = reply.status;
	if (!ret && head)
		ret = fetch_records(batch, head, wanted, &err);
	if (ret) {
		log_debug("audit: %s", err.text);
		batch->epoch = 0;
		batch->count = 0;
	}
}

bool ring_has_news(const struct ring_batch *batch, const struct head *head)
{
	return batch->epoch &&
	       (batch->count || head->drained || head->instance != batch->status.instance);
}

static json_t *instance_text(u64 instance)
{
	return json_sprintf("%016llx", instance);
}

static void mark_gap(struct store *store, const struct head *draft, const char *cause)
{
	events_append_now(store, "gap",
			  json_pack("{s:s, s:o, s:I}", "cause", cause, "instance",
				    instance_text(draft->instance), "after_number",
				    (json_int_t)draft->number));
}

static void change_instance(const struct intended_status *status, struct store *store,
			    struct head *draft)
{
	bool first_ever = !draft->instance;

	if (!first_ever && !draft->drained)
		mark_gap(store, draft, "unclean_stop");
	events_append_now(store, "module_attached",
			  json_pack("{s:o, s:I, s:o, s:o}", "instance",
				    instance_text(status->instance), "first_number",
				    (json_int_t)oldest_number(status), "version",
				    escape_to_json(status->version), "engine",
				    escape_to_json(status->engine)));
	draft->instance = status->instance;
	/* What came before a chain began is not missing from it. */
	draft->number = first_ever ? oldest_number(status) - 1 : 0;
}

void ring_append(const struct ring_batch *batch, struct store *store, struct head *draft)
{
	struct bytes body = { 0 };

	if (!batch->epoch)
		return;
	if (draft->instance != batch->status.instance)
		change_instance(&batch->status, store, draft);
	if (draft->number + 1 < oldest_number(&batch->status)) {
		mark_gap(store, draft, "drained_elsewhere");
		draft->number = oldest_number(&batch->status) - 1;
	}
	draft->drained = false;

	for (size_t i = 0; i < batch->count; i++) {
		const struct intended_record *record = &batch->records[i];

		/* A commit that was reported as failed may have reached the disk after all. */
		if (record->number <= draft->number)
			continue;
		body.len = 0;
		store_append(store,
			     line_describe_record(&body, record, draft->instance) ? NULL : &body);
		draft->number = record->number;
	}
	bytes_free(&body);
}

void ring_acknowledge(struct ring_batch *batch, const struct head *head)
{
	struct error err;

	/* If this fails, the next fetch acknowledges them. */
	if (batch->count)
		link_drain(batch->epoch, head->number, ~0ULL, batch->records, &err);
}
