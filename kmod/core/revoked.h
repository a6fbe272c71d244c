/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The revoked ids: a Bloom filter in front of an exact hash set, in one block of memory.
 *
 * One writer may add while any number of readers look, with no lock. Nothing is ever removed:
 * expired entries are left behind when the writer copies the set to a new one.
 */
#ifndef INTENDED_CORE_REVOKED_H
#define INTENDED_CORE_REVOKED_H

#include "trust.h"

struct intended_revoked {
	u32 capacity;
	u32 count;
	u32 earliest_secs; /* when the first entry expires */
	u32 longest_probe;
	u32 filter_words;
	u32 slot_count;
	u32 words[]; /* the filter, then the slots */
};

/* The bytes that a set of @capacity entries takes; at most INTENDED_MAX_REVOCATIONS. */
size_t intended_revoked_size(u32 capacity);
/* @set is that many zeroed bytes. */
void intended_revoked_init(struct intended_revoked *set, u32 capacity);

/* @set may be NULL. */
bool intended_revoked_has(const struct intended_revoked *set, const struct intended_id *id);
/* An id that is there keeps the later expiry. Returns false if the set is full. */
bool intended_revoked_add(struct intended_revoked *set, const struct intended_id *id, u64 until_ms);

/* Whether any entry has expired, given that true UTC is at least @early_ms. */
bool intended_revoked_expired(const struct intended_revoked *set, u64 early_ms);
/*
 * Counts the unexpired entries in the slots of @from from @first to before @end, and adds them to
 * @to, which has room or is NULL. The range lets a caller pause.
 */
u32 intended_revoked_copy(struct intended_revoked *to, const struct intended_revoked *from,
			  u32 first, u32 end, u64 early_ms);

#endif
