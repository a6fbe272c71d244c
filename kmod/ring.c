// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/log2.h>
#include <linux/module.h>
#include <linux/spinlock.h>
#include <linux/vmalloc.h>

#include "ring.h"

#define LEAST_RECORDS 16
#define MOST_RECORDS 262144

/* Denials are recorded singly at this rate and burst, so that a flood cannot fill the disk. */
#define DENIAL_INTERVAL_NS (NSEC_PER_SEC / 50)
#define DENIAL_BURST 1024
#define MERGE_INTERVAL_NS (NSEC_PER_SEC / 4)

static unsigned int capacity __read_mostly = 8192;
module_param_named(audit_records, capacity, uint, 0444);
MODULE_PARM_DESC(audit_records,
		 "Records in the audit ring: a power of two from 16 to 262144 (default 8192)");

static struct intended_record *records __read_mostly;

/*
 * Guards all below, and the free slots. The hot path takes it, innermost. It is held to write one
 * record, whoever the holder is.
 */
static DEFINE_RAW_SPINLOCK(ring_lock);
static u64 next_number = 1;
static u32 pending; /* also read without the lock */
static u64 denials_paid_ns; /* when the denials recorded so far will have been paid for */
static u64 merged_denials[INTENDED_REASON_COUNT];
static u64 merged_endings[INTENDED_REASON_COUNT];

static u64 next_merge_ns; /* the reader's own */

static struct intended_record *slot(u64 number)
{
	return &records[number & (capacity - 1)];
}

static struct intended_record *append(enum intended_record_kind kind, enum intended_reason reason,
				      const struct intended_time *time)
{
	struct intended_record *record = slot(next_number);

	memset(record, 0, sizeof(*record));
	record->number = next_number++;
	record->time_ms = time->now_ms;
	record->bound_ns = time->bound_ns;
	record->raw_ns = time->raw_ns;
	record->count = 1;
	record->kind = kind;
	record->reason = reason;
	WRITE_ONCE(pending, pending + 1);
	return record;
}

static void append_event(const struct intended_event *event)
{
	struct intended_record *record = append(event->kind, event->reason, event->time);
	const struct intended_token *token = event->token;

	record->pid = event->caller->pid;
	record->uid = event->caller->uid;
	strscpy(record->comm, event->caller->comm, sizeof(record->comm));
	if (token && token->digested) {
		record->flags |= INTENDED_RECORD_DIGEST;
		memcpy(record->digest, token->digest, sizeof(record->digest));
	}
	if (token && token->authentic) {
		record->flags |= INTENDED_RECORD_AUTHENTIC;
		record->code = token->code;
		record->end_ms = token->end_ms;
		strscpy(record->jti, token->claims.jti, sizeof(record->jti));
		strscpy(record->kid, token->header.kid, sizeof(record->kid));
		strscpy(record->actor, token->claims.actor, sizeof(record->actor));
	}
}

bool intended_ring_full(void)
{
	return READ_ONCE(pending) == capacity;
}

bool intended_ring_record_admission(const struct intended_event *event)
{
	bool room;

	raw_spin_lock(&ring_lock);
	room = pending < capacity;
	if (room)
		append_event(event);
	raw_spin_unlock(&ring_lock);
	return room;
}

/* Half of the ring is for admissions alone, and denials stop at a quarter. */
static bool room_for_other(void)
{
	return pending < capacity / 2;
}

static bool afford_denial(u64 now_ns)
{
	u64 paid_ns = max(denials_paid_ns, now_ns) + DENIAL_INTERVAL_NS;

	if (pending >= capacity / 4 || paid_ns - now_ns > (u64)DENIAL_BURST * DENIAL_INTERVAL_NS)
		return false;
	denials_paid_ns = paid_ns;
	return true;
}

void intended_ring_record_other(const struct intended_event *event)
{
	bool denial = event->kind == INTENDED_RECORD_DECISION;

	raw_spin_lock(&ring_lock);
	if (denial ? afford_denial(event->time->raw_ns) : room_for_other())
		append_event(event);
	else
		(denial ? merged_denials : merged_endings)[event->reason]++;
	raw_spin_unlock(&ring_lock);
}

static void record_merged(enum intended_record_kind kind, u64 *counts,
			  const struct intended_time *time)
{
	u32 reason;

	for (reason = 0; reason < INTENDED_REASON_COUNT; reason++) {
		raw_spin_lock(&ring_lock);
		if (counts[reason] && room_for_other()) {
			append(kind, reason, time)->count = counts[reason];
			counts[reason] = 0;
		}
		raw_spin_unlock(&ring_lock);
	}
}

static int release(u64 ack)
{
	int ret = 0;

	raw_spin_lock(&ring_lock);
	if (ack >= next_number)
		ret = -EINVAL;
	else if (next_number - 1 - ack < pending)
		WRITE_ONCE(pending, next_number - 1 - ack);
	raw_spin_unlock(&ring_lock);
	return ret;
}

static void get_range(u64 *first, u64 *end)
{
	raw_spin_lock(&ring_lock);
	*first = next_number - pending;
	*end = next_number;
	raw_spin_unlock(&ring_lock);
}

int intended_ring_advance(u64 ack, const struct intended_time *time, u64 *first, u64 *end)
{
	int ret = release(ack);

	if (ret)
		return ret;
	if (time->raw_ns >= next_merge_ns) {
		next_merge_ns = time->raw_ns + MERGE_INTERVAL_NS;
		record_merged(INTENDED_RECORD_DENIALS_MERGED, merged_denials, time);
		record_merged(INTENDED_RECORD_ENDINGS_MERGED, merged_endings, time);
	}
	get_range(first, end);
	return 0;
}

const struct intended_record *intended_ring_at(u64 number)
{
	return slot(number);
}

void intended_ring_status(struct intended_status *status)
{
	u64 first, end;

	get_range(&first, &end);
	status->audit_next = end;
	status->audit_pending = end - first;
	status->audit_capacity = capacity;
}

int __init intended_ring_init(void)
{
	if (!is_power_of_2(capacity) || capacity < LEAST_RECORDS || capacity > MOST_RECORDS) {
		pr_err("audit_records is %u; it must be a power of two from %u to %u\n", capacity,
		       LEAST_RECORDS, MOST_RECORDS);
		return -EINVAL;
	}
	records = vzalloc(capacity * sizeof(*records));
	return records ? 0 : -ENOMEM;
}

void intended_ring_uninit(void)
{
	vfree(records);
}
