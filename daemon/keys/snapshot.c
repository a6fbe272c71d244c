// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "keys/snapshot.h"

static bool add_key(struct intended_trust_spec *spec, const struct intended_key_spec *key,
		    u32 issuer)
{
	u32 i = 0;

	while (i < spec->key_count && !jwks_same_key(&spec->keys[i], key))
		i++;
	if (i == INTENDED_MAX_KEYS)
		return false;
	if (i == spec->key_count)
		spec->keys[spec->key_count++] = *key;
	spec->keys[i].issuers |= 1U << issuer;
	return true;
}

size_t snapshot_add_keys(struct intended_trust_spec *spec, const struct keyring *ring,
			 u64 max_offline_ms)
{
	const struct issuer_keys *keys[INTENDED_MAX_ISSUERS];
	struct intended_policy *policy = &spec->policy;
	size_t left_out = 0;

	for (u32 i = 0; i < policy->issuer_count; i++) {
		keys[i] = keyring_find(ring, policy->issuers[i].name);
		if (keys[i] && keys[i]->fetched_ms)
			policy->issuers[i].fresh_until_ms = keys[i]->fetched_ms + max_offline_ms;
	}
	spec->key_count = 0;
	for (size_t turn = 0; turn < INTENDED_MAX_KEYS; turn++)
		for (u32 i = 0; i < policy->issuer_count; i++)
			if (keys[i] && turn < keys[i]->set.count)
				left_out += !add_key(spec, &keys[i]->set.keys[turn], i);
	return left_out;
}
