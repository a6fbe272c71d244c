// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "revoked.h"

#define NEVER 0xffffffffU

/* Ids are digests, so their own bits serve as the hashes. */
struct slot {
	u32 id[4];
	u32 until_secs; /* 0: free. It is written last, and makes the id visible. */
};

static u32 scale(u32 hash, u32 range)
{
	return (u32)((u64)hash * range >> 32);
}

/* 16 filter bits an entry, and 4 of one word set for each: about 1% false positives. */
static u32 filter_words(u32 capacity)
{
	return capacity / 2 + 1;
}

static u32 filter_bits(u32 hash)
{
	return 1U << (hash & 31) | 1U << (hash >> 5 & 31) | 1U << (hash >> 10 & 31) |
	       1U << (hash >> 15 & 31);
}

/* At most 3/4 full, so that the largest set and its copy together stay below 64 MB. */
static u32 slot_count(u32 capacity)
{
	return capacity + capacity / 3 + 1;
}

static struct slot *slots_of(const struct intended_revoked *set)
{
	return (struct slot *)(set->words + set->filter_words);
}

static bool is_expired(u32 until_secs, u64 early_ms)
{
	return until_secs != NEVER && (u64)until_secs * 1000 < early_ms;
}

size_t intended_revoked_size(u32 capacity)
{
	return sizeof(struct intended_revoked) + filter_words(capacity) * sizeof(u32) +
	       slot_count(capacity) * sizeof(struct slot);
}

void intended_revoked_init(struct intended_revoked *set, u32 capacity)
{
	set->capacity = capacity;
	set->earliest_secs = NEVER;
	set->filter_words = filter_words(capacity);
	set->slot_count = slot_count(capacity);
}

/*
 * Looks at up to @most slots after the first. Returns the slot that holds @id, or else the last
 * one that it looked at, which is free unless @most was reached.
 */
static struct slot *probe(const struct intended_revoked *set, const u32 id[4], u32 most, u32 *steps,
			  bool *found)
{
	u32 at = scale(id[2], set->slot_count);

	for (*steps = 0;; ++*steps) {
		struct slot *slot = &slots_of(set)[at];
		/* Pairs with the release in insert(). */
		bool used = smp_load_acquire(&slot->until_secs);

		*found = used && slot->id[0] == id[0] && !memcmp(slot->id, id, sizeof(slot->id));
		if (!used || *found || *steps == most)
			return slot;
		at = at + 1 < set->slot_count ? at + 1 : 0;
	}
}

bool intended_revoked_has(const struct intended_revoked *set, const struct intended_id *id)
{
	u32 hash[4], bits, steps;
	bool found;

	if (!set)
		return false;
	memcpy(hash, id, sizeof(hash));
	bits = filter_bits(hash[1]);
	if ((READ_ONCE(set->words[scale(hash[0], set->filter_words)]) & bits) != bits)
		return false;
	probe(set, hash, READ_ONCE(set->longest_probe), &steps, &found);
	return found;
}

/*
 * A reader that races with this may miss the new id. The module therefore looks at every grant
 * again afterwards, under the lock that VERIFY holds while it reads.
 */
static bool insert(struct intended_revoked *set, const u32 id[4], u32 until_secs)
{
	u32 *word = &set->words[scale(id[0], set->filter_words)], steps;
	bool found;
	struct slot *slot = probe(set, id, set->slot_count, &steps, &found);

	if (found) {
		if (until_secs > slot->until_secs)
			WRITE_ONCE(slot->until_secs, until_secs);
		return true;
	}
	if (set->count == set->capacity)
		return false;

	memcpy(slot->id, id, sizeof(slot->id));
	/* Pairs with the acquire in probe(). */
	smp_store_release(&slot->until_secs, until_secs);
	if (steps > set->longest_probe)
		WRITE_ONCE(set->longest_probe, steps);
	WRITE_ONCE(*word, *word | filter_bits(id[1]));
	WRITE_ONCE(set->count, set->count + 1);
	if (until_secs < set->earliest_secs)
		set->earliest_secs = until_secs;
	return true;
}

bool intended_revoked_add(struct intended_revoked *set, const struct intended_id *id, u64 until_ms)
{
	u64 until_secs = div_u64(until_ms, 1000) + 1;
	u32 hash[4];

	memcpy(hash, id, sizeof(hash));
	return insert(set, hash, until_secs < NEVER ? (u32)until_secs : NEVER);
}

bool intended_revoked_expired(const struct intended_revoked *set, u64 early_ms)
{
	return is_expired(set->earliest_secs, early_ms);
}

u32 intended_revoked_copy(struct intended_revoked *to, const struct intended_revoked *from,
			  u32 first, u32 end, u64 early_ms)
{
	u32 at, live = 0;

	for (at = first; at < end && at < from->slot_count; at++) {
		const struct slot *slot = &slots_of(from)[at];

		if (!slot->until_secs || is_expired(slot->until_secs, early_ms))
			continue;
		if (to)
			insert(to, slot->id, slot->until_secs);
		live++;
	}
	return live;
}
