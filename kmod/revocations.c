// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/mutex.h>
#include <linux/sched.h>
#include <linux/slab.h>

#include "clock.h"
#include "grant.h"
#include "retire.h"
#include "revocations.h"

#define LEAST_CAPACITY 1024
#define SLOTS_BETWEEN_PAUSES 4096
/* While a preempted reader keeps this many old sets alive, pruning waits. */
#define MOST_RETIRED 4

struct block {
	struct intended_retiree retiree;
	struct intended_revoked set; /* last, since its words follow */
};

static atomic_t retired;

/* Makes its holder the set's one writer. The hot path never takes it. */
static DEFINE_MUTEX(writer_lock);
static struct intended_revoked __rcu *installed;

const struct intended_revoked *intended_revocations_current(void)
{
	return srcu_dereference(installed, &intended_srcu);
}

static struct block *block_of(struct intended_revoked *set)
{
	return container_of(set, struct block, set);
}

static void destroy_retired(struct intended_retiree *retiree)
{
	kvfree(container_of(retiree, struct block, retiree));
	atomic_dec(&retired);
}

static void replace(struct intended_revoked *set)
{
	struct intended_revoked *old =
		rcu_replace_pointer(installed, set, lockdep_is_held(&writer_lock));

	if (old && old != set) {
		atomic_inc(&retired);
		intended_retire(&block_of(old)->retiree, destroy_retired);
	}
}

static u64 read_entry(const void *entries, u32 index, struct intended_id *id)
{
	struct intended_revocation entry;

	BUILD_BUG_ON(sizeof(*id) != sizeof(entry.id));
	memcpy(&entry, entries + index * sizeof(entry), sizeof(entry));
	memcpy(id, entry.id, sizeof(*id));
	return entry.until_ms;
}

static u32 copy_live(struct intended_revoked *to, const struct intended_revoked *from, u64 early_ms)
{
	u32 at, live = 0;

	for (at = 0; from && at < from->slot_count; at += SLOTS_BETWEEN_PAUSES) {
		live += intended_revoked_copy(to, from, at, at + SLOTS_BETWEEN_PAUSES, early_ms);
		cond_resched();
	}
	return live;
}

/* How many of @entries the set lacks. */
static u32 count_new(const struct intended_revoked *set, const void *entries, u32 count)
{
	struct intended_id id;
	u32 i, missing = 0;

	for (i = 0; i < count; i++) {
		read_entry(entries, i, &id);
		missing += !intended_revoked_has(set, &id);
	}
	return missing;
}

/* Returns a copy of @old, less what has expired, that holds @entries too; or an ERR_PTR(). */
static struct intended_revoked *rebuild(const struct intended_revoked *old, const void *entries,
					u32 count, u64 early_ms)
{
	u32 needed = copy_live(NULL, old, early_ms) + count;
	u32 capacity = clamp_t(u32, 2 * needed, LEAST_CAPACITY, INTENDED_MAX_REVOCATIONS);
	struct block *block =
		kvzalloc(offsetof(struct block, set) + intended_revoked_size(capacity), GFP_KERNEL);
	struct intended_revoked *set;

	if (!block)
		return ERR_PTR(-ENOMEM);
	set = &block->set;
	intended_revoked_init(set, capacity);
	copy_live(set, old, early_ms);
	if (set->count + count_new(set, entries, count) > capacity) {
		kvfree(block);
		return ERR_PTR(-ENOSPC);
	}
	return set;
}

static bool needs_rebuild(const struct intended_revoked *set, const void *entries, u32 count,
			  u64 early_ms)
{
	if (!count)
		return set && intended_revoked_expired(set, early_ms) &&
		       atomic_read(&retired) < MOST_RETIRED;
	return !set || set->count + count_new(set, entries, count) > set->capacity;
}

int intended_revocations_add(const void *entries, u32 count)
{
	struct intended_revoked *old, *set;
	struct intended_time time;
	u32 i;

	/* Without trusted time early_ms is 0, and nothing expires. */
	intended_clock_read(&time);
	mutex_lock(&writer_lock);
	old = rcu_dereference_protected(installed, lockdep_is_held(&writer_lock));
	set = needs_rebuild(old, entries, count, time.early_ms) ?
		      rebuild(old, entries, count, time.early_ms) :
		      old;
	if (IS_ERR(set)) {
		mutex_unlock(&writer_lock);
		return PTR_ERR(set);
	}

	for (i = 0; i < count; i++) {
		struct intended_id id;
		u64 until_ms = read_entry(entries, i, &id);

		intended_revoked_add(set, &id, until_ms);
	}
	replace(set);
	mutex_unlock(&writer_lock);
	if (count)
		intended_grant_review_all();
	return 0;
}

void intended_revocations_uninit(void)
{
	mutex_lock(&writer_lock);
	replace(NULL);
	mutex_unlock(&writer_lock);
}
