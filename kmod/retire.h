/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The lifetime of the trust snapshot and of the revocation set. */
#ifndef INTENDED_RETIRE_H
#define INTENDED_RETIRE_H

#include <linux/srcu.h>
#include <linux/workqueue.h>

/* Readers never wait. It is SRCU since the "kernel" engine sleeps while it uses a key. */
extern struct srcu_struct intended_srcu;

struct intended_retiree {
	struct work_struct work;
	void (*destroy)(struct intended_retiree *retiree);
};

int intended_retire_init(void);
/* Waits until all that was retired has been destroyed. */
void intended_retire_uninit(void);

/*
 * Calls @destroy, which may sleep, once no reader can see the object. The caller does not wait: a
 * reader of low priority can stay preempted for any time, and must not hold up a revocation.
 */
void intended_retire(struct intended_retiree *retiree, void (*destroy)(struct intended_retiree *));

#endif
