/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * An open file and its grant.
 *
 * Why no change of trust can be missed: VERIFY reads the facts and installs the grant within one
 * hold of the grant lock, and whoever changes a fact then reviews each grant under that same lock.
 * Either VERIFY sees the change, or the review sees the grant.
 */
#ifndef INTENDED_GRANT_H
#define INTENDED_GRANT_H

#include <linux/hrtimer.h>
#include <linux/mutex.h>
#include <linux/poll.h>

#include "core/verify.h"
#include "ring.h"

struct intended_file {
	struct list_head node;
	struct intended_page *page;
	wait_queue_head_t waiters;
	struct hrtimer timer;

	/*
	 * Guards the grant, the page, and the verifier's held token. The hot path takes it. Every
	 * holder does bounded work without sleeping, and hashes nothing.
	 */
	raw_spinlock_t grant_lock;
	struct intended_page_slot grant; /* deadline_ns is 0 once its end has been dealt with */
	u64 token_deadline_ns; /* never moves on, whatever later leases say */
	struct intended_caller holder;

	/*
	 * Guards the rest, which is VERIFY's working space. Only another VERIFY on this same file
	 * can hold it.
	 */
	struct mutex verify_lock;
	char expect_state[INTENDED_STRING_SIZE];
	char expect_actor[INTENDED_STRING_SIZE];
	struct intended_verdict verdict;
	struct intended_detail detail;
	struct intended_verifier verifier;
};

/* Returns an ERR_PTR() on failure. */
struct intended_file *intended_grant_open(void);
void intended_grant_close(struct intended_file *file);
u32 intended_grant_open_files(void);

/*
 * Makes @token the grant, with the grant lock held since @c was read. Returns whether
 * intended_grant_wake() must follow once the lock is dropped.
 */
bool intended_grant_install(struct intended_file *file, const struct intended_case *c,
			    const struct intended_token *token,
			    const struct intended_caller *caller);
void intended_grant_wake(struct intended_file *file);

/* Judges every grant again, after any change of the facts. May sleep. */
void intended_grant_review_all(void);

void intended_grant_check(struct intended_file *file, struct intended_grant *answer);
/* Whether a grant stands. If so, the file's waiters will be woken by the time that it ends. */
bool intended_grant_watch(struct intended_file *file);

#endif
