// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "message.h"

/* Copies an attribute that must fill exactly @size bytes. */
static const char *copy_exact(void *to, size_t size, const void *data, u32 len)
{
	if (len != size)
		return "an attribute has the wrong length";
	memcpy(to, data, size);
	return NULL;
}

static const char *copy_string(char to[INTENDED_STRING_SIZE], const char *data, u32 len)
{
	if (len < 2 || len > INTENDED_STRING_SIZE || memchr(data, '\0', len) != data + len - 1)
		return "a string must have 1 to 255 bytes, and end in its only NUL";
	memcpy(to, data, len);
	return NULL;
}

static const char *copy_codes(struct intended_policy *policy, const void *data, u32 len)
{
	if (len > sizeof(policy->codes) || len % sizeof(policy->codes[0]))
		return "the codes must be at most 4096 words of 32 bits";
	policy->code_count = len / sizeof(policy->codes[0]);
	memcpy(policy->codes, data, len);
	return NULL;
}

const char *intended_message_add(struct intended_trust_spec *spec, int type, const void *data,
				 u32 len)
{
	struct intended_policy *policy = &spec->policy;

	switch (type) {
	case INTENDED_A_ACTOR:
		if (policy->actor_count == INTENDED_MAX_ACTORS)
			return "there are more than 64 actors";
		return copy_string(policy->actors[policy->actor_count++], data, len);
	case INTENDED_A_ISSUER:
		if (policy->issuer_count == INTENDED_MAX_ISSUERS)
			return "there are more than 8 issuers";
		return copy_exact(&policy->issuers[policy->issuer_count++],
				  sizeof(policy->issuers[0]), data, len);
	case INTENDED_A_KEY:
		if (spec->key_count == INTENDED_MAX_KEYS)
			return "there are more than 64 keys";
		return copy_exact(&spec->keys[spec->key_count++], sizeof(spec->keys[0]), data, len);
	case INTENDED_A_TENANT:
		return copy_string(policy->tenant, data, len);
	case INTENDED_A_SAFE_DEFAULT:
		return copy_string(policy->safe_default, data, len);
	case INTENDED_A_MAX_OFFSET_MS:
		return copy_exact(&policy->max_offset_ms, sizeof(policy->max_offset_ms), data, len);
	case INTENDED_A_CODES:
		return copy_codes(policy, data, len);
	case INTENDED_A_SINGLE_USE:
		policy->single_use = true;
		return NULL;
	case INTENDED_A_SESSION:
	case INTENDED_A_PAD:
		return NULL;
	default:
		return "an attribute does not belong in a trust snapshot";
	}
}
