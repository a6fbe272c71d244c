// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/module.h>

#include "retire.h"

DEFINE_SRCU(intended_srcu);

static struct workqueue_struct *queue;

static void destroy_when_unread(struct work_struct *work)
{
	struct intended_retiree *retiree = container_of(work, struct intended_retiree, work);

	synchronize_srcu(&intended_srcu);
	retiree->destroy(retiree);
}

void intended_retire(struct intended_retiree *retiree, void (*destroy)(struct intended_retiree *))
{
	retiree->destroy = destroy;
	INIT_WORK(&retiree->work, destroy_when_unread);
	queue_work(queue, &retiree->work);
}

int __init intended_retire_init(void)
{
	queue = alloc_workqueue(KBUILD_MODNAME, WQ_UNBOUND, 0);
	return queue ? 0 : -ENOMEM;
}

void intended_retire_uninit(void)
{
	destroy_workqueue(queue);
}
