/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The audit ring: records wait here until the helper has stored them. */
#ifndef INTENDED_RING_H
#define INTENDED_RING_H

#include <linux/sched.h>

#include "core/lease.h"
#include "core/token.h"

struct intended_caller {
	u32 pid;
	u32 uid;
	char comm[TASK_COMM_LEN];
};

struct intended_event {
	enum intended_record_kind kind; /* a decision, or a grant that ended */
	enum intended_reason reason;
	const struct intended_time *time;
	const struct intended_caller *caller;
	const struct intended_token *token; /* or NULL */
};

int intended_ring_init(void);
void intended_ring_uninit(void);

/* For the hot path: these three never sleep. */
bool intended_ring_full(void);
/* Returns false if there is no room, and then the token must not be admitted. */
bool intended_ring_record_admission(const struct intended_event *event);
/* For a denial or an ended grant. If they are too many, it is only counted. */
void intended_ring_record_other(const struct intended_event *event);

void intended_ring_status(struct intended_status *status);

/*
 * The reader's side, for one caller at a time. intended_ring_advance() frees the records up to
 * @ack, and sets the range from @first to before @end to those that are left. They stay as they
 * are until the next call. Returns -EINVAL if @ack has not been written yet.
 */
int intended_ring_advance(u64 ack, const struct intended_time *time, u64 *first, u64 *end);
const struct intended_record *intended_ring_at(u64 number);

#endif
