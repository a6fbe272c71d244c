// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/cred.h>
#include <linux/vmalloc.h>

#include "counters.h"
#include "decide.h"
#include "gate.h"
#include "snapshot.h"

/*
 * Guards the table, and makes looking up, recording and adding a token one step, so that it is
 * recorded once. The hot path alone takes it, within a grant lock and around the ring's lock.
 */
static DEFINE_RAW_SPINLOCK(admitted_lock);
static struct intended_admitted *admitted __read_mostly;

/* Returns the INTENDED_CLOSED_ cause that keeps a new, valid token out, or 0 once it is in. */
static u32 admit_new(const struct intended_case *c, struct intended_event *event)
{
	const struct intended_issuer *issuer = intended_rules_issuer(c->trust, event->token);

	if (!issuer || c->time.late_ms > issuer->fresh_until_ms)
		return INTENDED_CLOSED_KEYS_STALE;
	if (!intended_ring_record_admission(event))
		return INTENDED_CLOSED_AUDIT_RING;
	intended_admitted_add(admitted, event->token);
	return 0;
}

/*
 * For a token that has passed every rule but the last. A repeat is in flight, and clears @closed;
 * a new token may add a cause to it.
 */
static void admit(struct intended_file *file, const struct intended_case *c,
		  struct intended_event *event, u32 *closed, enum intended_history *history)
{
	if (event->token == intended_verifier_held(&file->verifier)) {
		*history = INTENDED_ADMITTED;
		event->reason = intended_rules_check_replay(c, event->token, *history);
	} else {
		raw_spin_lock(&admitted_lock);
		*history = intended_admitted_find(admitted, event->token);
		event->reason = intended_rules_check_replay(c, event->token, *history);
		if (event->reason == INTENDED_OK && *history != INTENDED_ADMITTED && !*closed)
			*closed = admit_new(c, event);
		raw_spin_unlock(&admitted_lock);
	}
	if (event->reason == INTENDED_OK && *history == INTENDED_ADMITTED)
		*closed = 0;
}

/* Settles event->reason, which holds the outcome of authentication. Under the grant lock. */
static enum intended_history judge(struct intended_file *file, struct intended_case *c,
				   struct intended_event *event)
{
	enum intended_history history = INTENDED_NEW;
	u32 closed = intended_gate_read(c);

	if (event->reason == INTENDED_OK && !(closed & INTENDED_CLOSED_FOR_ALL)) {
		event->reason = intended_rules_check(c, event->token);
		if (event->reason == INTENDED_OK)
			admit(file, c, event, &closed, &history);
	}
	if (closed)
		event->reason = intended_gate_reason(closed, c->detail);
	return history;
}

/* The slow part, under no lock but the file's own. */
static void authenticate(struct intended_file *file, u32 len, struct intended_case *c,
			 struct intended_event *event)
{
	const struct intended_snapshot *snapshot = intended_snapshot_current();

	if (!snapshot) {
		event->reason = intended_gate_reason(INTENDED_CLOSED_NO_TRUST, c->detail);
		return;
	}
	c->trust = &snapshot->trust;
	event->reason = intended_verifier_authenticate(&file->verifier, len, c, &event->token);
	if (event->reason == INTENDED_UNKNOWN_KEY)
		intended_counters_miss_kid(event->token->header.kid);
}

static void identify(struct intended_caller *caller)
{
	caller->pid = task_tgid_nr(current);
	caller->uid = from_kuid_munged(&init_user_ns, current_euid());
	/* Not get_task_comm(), which takes a lock on older kernels. A rename may tear the name. */
	memcpy(caller->comm, current->comm, sizeof(caller->comm) - 1);
	caller->comm[sizeof(caller->comm) - 1] = '\0';
}

void intended_decide(struct intended_file *file, u32 len, struct intended_case *c)
{
	struct intended_caller caller;
	struct intended_event event = {
		.kind = INTENDED_RECORD_DECISION,
		.time = &c->time,
		.caller = &caller,
	};
	int srcu = srcu_read_lock(&intended_srcu);
	enum intended_history history;
	bool wake = false;

	memset(&file->verdict, 0, sizeof(file->verdict));
	identify(&caller);
	authenticate(file, len, c, &event);

	raw_spin_lock(&file->grant_lock);
	history = judge(file, c, &event);
	if (event.reason == INTENDED_OK) {
		wake = intended_grant_install(file, c, event.token, &caller);
		file->verdict.grant_id = file->grant.grant_id;
	}
	raw_spin_unlock(&file->grant_lock);

	intended_verdict_fill(&file->verdict, event.reason, c, event.token, history);
	srcu_read_unlock(&intended_srcu, srcu);
	if (event.reason != INTENDED_OK)
		intended_ring_record_other(&event);
	if (wake)
		intended_grant_wake(file);
}

int __init intended_decide_init(void)
{
	admitted = vzalloc(sizeof(*admitted));
	return admitted ? 0 : -ENOMEM;
}

void intended_decide_uninit(void)
{
	vfree(admitted);
}
