// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Any bytes as the attributes of netlink commands, taken as the module takes them. */

#include <netlink/attr.h>

#include "core/message.h"
#include "oracle.h"

#define REVOCATIONS 64

static struct intended_trust_spec spec;

static void take_sample(struct intended_lease *lease, u64 *late_ms, const struct nlattr *attribute)
{
	const u64 now_ns = 1000000000000;
	struct intended_sample sample;
	struct intended_time time;

	if (nla_len(attribute) != sizeof(sample))
		return;
	intended_lease_renew(lease, memcpy(&sample, nla_data(attribute), sizeof(sample)), now_ns);
	intended_lease_read(lease, now_ns, &time);
	if (!time.trusted)
		return;
	assert(time.late_ms >= *late_ms && time.early_ms <= time.now_ms);
	assert(time.late_ms >= time.now_ms && time.bound_ns <= INTENDED_MAX_OFFSET_MS * 1000000ULL);
	*late_ms = time.late_ms;
}

static void take_revocations(struct intended_revoked *set, const struct nlattr *attribute)
{
	struct intended_revocation entry;
	struct intended_id id;
	size_t at;

	for (at = 0; at + sizeof(entry) <= (size_t)nla_len(attribute); at += sizeof(entry)) {
		bool added;

		memcpy(&entry, (const u8 *)nla_data(attribute) + at, sizeof(entry));
		added = intended_revoked_add(set, memcpy(&id, entry.id, sizeof(id)),
					     entry.until_ms);
		assert(added == intended_revoked_has(set, &id));
	}
}

static void build_snapshot(void)
{
	static struct intended_trust trust;
	u32 i;

	if (issuer_build(&trust, &spec))
		return;
	for (i = 0; i < trust.key_count; i++) {
		assert(intended_trust_next_key(&trust, trust.keys[i].kid, NULL));
		assert(intended_trust_find_key(&trust, &trust.fingerprints[i]) == &trust.keys[i]);
	}
	for (i = 0; i < trust.policy.code_count; i++)
		assert(intended_trust_find_code(&trust,
						trust.policy.codes[i] & ~INTENDED_CODE_SAFETY));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct intended_revoked *set = calloc(1, intended_revoked_size(REVOCATIONS));
	struct intended_lease lease = { 0 };
	struct nlattr *attribute;
	const char *why = NULL;
	u64 late_ms = 0;
	int left;

	memset(&spec, 0, sizeof(spec));
	intended_revoked_init(set, REVOCATIONS);
	nla_for_each_attr(attribute, (struct nlattr *)data, (int)size, left) {
		if (nla_type(attribute) == INTENDED_A_UTC_NS)
			take_sample(&lease, &late_ms, attribute);
		else if (nla_type(attribute) == INTENDED_A_REVOCATIONS)
			take_revocations(set, attribute);
		else if (!why)
			why = intended_message_add(&spec, nla_type(attribute), nla_data(attribute),
						   nla_len(attribute));
	}
	if (!why)
		build_snapshot();
	free(set);
	return 0;
}
