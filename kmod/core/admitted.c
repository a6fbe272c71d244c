// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "admitted.h"

static u32 bucket_of(const struct intended_token *token, struct intended_id *id)
{
	u32 hash;

	memcpy(id, token->digest, sizeof(*id));
	memcpy(&hash, token->digest + sizeof(*id), sizeof(hash));
	return hash % INTENDED_ADMITTED_BUCKETS;
}

enum intended_history intended_admitted_find(const struct intended_admitted *admitted,
					     const struct intended_token *token)
{
	struct intended_id id;
	const struct intended_admitted_bucket *bucket = &admitted->buckets[bucket_of(token, &id)];
	u32 way;

	for (way = 0; way < INTENDED_ADMITTED_WAYS; way++) {
		if (bucket->end_ms[way] == token->end_ms &&
		    intended_id_equal(&bucket->ids[way], &id))
			return INTENDED_ADMITTED;
	}
	if (bucket->forgotten_ms && token->end_ms <= bucket->forgotten_ms)
		return INTENDED_PERHAPS_ADMITTED;
	return INTENDED_NEW;
}

void intended_admitted_add(struct intended_admitted *admitted, const struct intended_token *token)
{
	struct intended_id id;
	struct intended_admitted_bucket *bucket = &admitted->buckets[bucket_of(token, &id)];
	u32 way, first = 0;

	for (way = 1; way < INTENDED_ADMITTED_WAYS; way++) {
		if (bucket->end_ms[way] < bucket->end_ms[first])
			first = way;
	}
	/* Even if it has ended: another CPU may have read the time just before it did. */
	if (bucket->end_ms[first] > bucket->forgotten_ms)
		bucket->forgotten_ms = bucket->end_ms[first];
	bucket->end_ms[first] = token->end_ms;
	bucket->ids[first] = id;
}
