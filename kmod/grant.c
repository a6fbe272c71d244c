// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/slab.h>
#include <linux/timekeeping.h>

#include "compat.h"
#include "gate.h"
#include "grant.h"
#include "retire.h"

/* Bounds the review that follows each renewal of the time lease. */
#define MAX_OPEN_FILES 4096

/* Guards the two below. The hot path never takes it. */
static DEFINE_MUTEX(files_lock);
static LIST_HEAD(files);
static u32 open_files;

static void publish(struct intended_file *file)
{
	u32 sequence = file->page->sequence + 1;
	struct intended_page_slot *slot = &file->page->slot[sequence & 1];

	/* A reader of this slot who sees any of these stores must see the last increment too. */
	smp_wmb();
	WRITE_ONCE(slot->deadline_ns, file->grant.deadline_ns);
	WRITE_ONCE(slot->grant_id, file->grant.grant_id);
	WRITE_ONCE(slot->code, file->grant.code);
	WRITE_ONCE(slot->reason, file->grant.reason);
	/* Pairs with the acquire in intended_page_check(). */
	smp_store_release(&file->page->sequence, sequence);
}

static void end_grant(struct intended_file *file, enum intended_reason reason,
		      const struct intended_time *time)
{
	const struct intended_event event = {
		.kind = INTENDED_RECORD_GRANT_ENDED,
		.reason = reason,
		.time = time,
		.caller = &file->holder,
		.token = intended_verifier_held(&file->verifier),
	};

	file->grant.deadline_ns = 0;
	file->grant.reason = reason;
	if (reason != INTENDED_EXPIRED && reason != INTENDED_STATE_STALE)
		intended_ring_record_other(&event);
}

/* Nothing runs at a deadline. Whoever comes next sees to it that the grant stays ended. */
static void settle(struct intended_file *file, const struct intended_time *time)
{
	if (file->grant.deadline_ns && time->raw_ns >= file->grant.deadline_ns)
		end_grant(file, file->grant.reason, time);
}

/* The grant lasts as long as both its token and the time lease do. */
static void set_deadline(struct intended_file *file, const struct intended_time *time)
{
	const struct intended_token *token = intended_verifier_held(&file->verifier);

	file->token_deadline_ns =
		min(file->token_deadline_ns, intended_time_deadline_ns(time, token->end_ms));
	file->grant.deadline_ns = min(file->token_deadline_ns, time->until_ns);
	if (time->until_ns < file->token_deadline_ns)
		file->grant.reason = INTENDED_TIME_UNTRUSTED;
	else
		file->grant.reason = token->end_reason;
}

bool intended_grant_install(struct intended_file *file, const struct intended_case *c,
			    const struct intended_token *token,
			    const struct intended_caller *caller)
{
	u64 old_deadline_ns;

	lockdep_assert_held(&file->grant_lock);
	settle(file, &c->time);
	old_deadline_ns = file->grant.deadline_ns;

	intended_verifier_hold(&file->verifier, token);
	file->holder = *caller;
	file->grant.grant_id++;
	file->grant.code = token->code;
	file->token_deadline_ns = U64_MAX;
	set_deadline(file, &c->time);
	publish(file);
	/* Otherwise a waiter's timer is already set early enough. */
	return !old_deadline_ns || file->grant.deadline_ns < old_deadline_ns;
}

void intended_grant_wake(struct intended_file *file)
{
	if (wq_has_sleeper(&file->waiters))
		wake_up_interruptible_all(&file->waiters);
}

static void judge_again(struct intended_file *file)
{
	struct intended_case c = {};
	u32 closed = intended_gate_read(&c) & INTENDED_CLOSED_FOR_ALL;
	enum intended_reason reason = intended_gate_reason(closed, NULL);

	settle(file, &c.time);
	if (!file->grant.deadline_ns)
		return;
	if (reason == INTENDED_OK)
		reason = intended_rules_check(&c, intended_verifier_held(&file->verifier));
	if (reason == INTENDED_OK)
		set_deadline(file, &c.time);
	else
		end_grant(file, reason, &c.time);
}

static void review(struct intended_file *file)
{
	int srcu = srcu_read_lock(&intended_srcu);
	u64 old_deadline_ns;
	bool sooner;

	raw_spin_lock(&file->grant_lock);
	old_deadline_ns = file->grant.deadline_ns;
	if (old_deadline_ns) {
		judge_again(file);
		publish(file);
	}
	sooner = file->grant.deadline_ns < old_deadline_ns;
	raw_spin_unlock(&file->grant_lock);
	srcu_read_unlock(&intended_srcu, srcu);
	if (sooner)
		intended_grant_wake(file);
}

void intended_grant_review_all(void)
{
	struct intended_file *file;

	mutex_lock(&files_lock);
	list_for_each_entry(file, &files, node) {
		review(file);
		cond_resched();
	}
	mutex_unlock(&files_lock);
}

void intended_grant_check(struct intended_file *file, struct intended_grant *answer)
{
	memset(answer, 0, sizeof(*answer));
	raw_spin_lock(&file->grant_lock);
	answer->grant_id = file->grant.grant_id;
	answer->reason = file->grant.reason;
	if (ktime_get_raw_ns() < file->grant.deadline_ns) {
		answer->allow = 1;
		answer->reason = INTENDED_OK;
		answer->code = file->grant.code;
		answer->deadline_ns = file->grant.deadline_ns;
	}
	raw_spin_unlock(&file->grant_lock);
}

/* A woken waiter polls again, which sets the timer again if the grant still stands. */
static enum hrtimer_restart on_timer(struct hrtimer *timer)
{
	intended_grant_wake(container_of(timer, struct intended_file, timer));
	return HRTIMER_NORESTART;
}

bool intended_grant_watch(struct intended_file *file)
{
	u64 now_ns, left_ns = 0;

	raw_spin_lock(&file->grant_lock);
	now_ns = ktime_get_raw_ns();
	if (now_ns < file->grant.deadline_ns) {
		left_ns = file->grant.deadline_ns - now_ns;
		/* Timers run on CLOCK_MONOTONIC, which can be slewed to be a tenth slow. */
		hrtimer_start(&file->timer, ns_to_ktime(left_ns - left_ns / 8), HRTIMER_MODE_REL);
	}
	raw_spin_unlock(&file->grant_lock);
	return left_ns;
}

static bool enlist(struct intended_file *file)
{
	bool room;

	mutex_lock(&files_lock);
	room = open_files < MAX_OPEN_FILES;
	if (room) {
		list_add(&file->node, &files);
		WRITE_ONCE(open_files, open_files + 1);
	}
	mutex_unlock(&files_lock);
	return room;
}

static void free_file(struct intended_file *file)
{
	free_page((unsigned long)file->page);
	kvfree(file);
}

struct intended_file *intended_grant_open(void)
{
	struct intended_file *file = kvzalloc(sizeof(*file), GFP_KERNEL_ACCOUNT);

	if (!file)
		return ERR_PTR(-ENOMEM);
	file->page = (void *)get_zeroed_page(GFP_KERNEL_ACCOUNT);
	if (!file->page) {
		free_file(file);
		return ERR_PTR(-ENOMEM);
	}
	init_waitqueue_head(&file->waiters);
	hrtimer_setup(&file->timer, on_timer, CLOCK_MONOTONIC, HRTIMER_MODE_REL);
	raw_spin_lock_init(&file->grant_lock);
	mutex_init(&file->verify_lock);
	file->grant.reason = INTENDED_NO_GRANT;
	publish(file);

	if (!enlist(file)) {
		free_file(file);
		return ERR_PTR(-ENFILE);
	}
	return file;
}

void intended_grant_close(struct intended_file *file)
{
	mutex_lock(&files_lock);
	list_del(&file->node);
	WRITE_ONCE(open_files, open_files - 1);
	mutex_unlock(&files_lock);

	/* Records a grant that a lapsed lease has cut short. */
	review(file);
	hrtimer_cancel(&file->timer);
	free_file(file);
}

u32 intended_grant_open_files(void)
{
	return READ_ONCE(open_files);
}
