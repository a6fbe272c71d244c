// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "host.h"
#include "trust.h"

#define MAX_CODE_DIGITS 9

static bool is_text(const char string[INTENDED_STRING_SIZE])
{
	return string[0] && memchr(string, '\0', INTENDED_STRING_SIZE);
}

static u32 code_of(u32 entry)
{
	return entry & ~INTENDED_CODE_SAFETY;
}

/* FNV-1a. A collision only costs a string comparison. */
static u32 hash_kid(const char *kid)
{
	u32 hash = 2166136261U;

	while (*kid)
		hash = (hash ^ (u8)*kid++) * 16777619U;
	return hash;
}

static bool make_id(const void *data, size_t len, struct intended_id *id)
{
	u8 digest[INTENDED_DIGEST_SIZE];

	if (!intended_host_sha256(data, len, digest))
		return false;
	memcpy(id, digest, sizeof(*id));
	return true;
}

bool intended_revocation_id(char kind, const char *name, struct intended_id *id)
{
	char message[1 + INTENDED_MAX_STRING];
	size_t len = strlen(name);

	if (len > INTENDED_MAX_STRING)
		return false;
	message[0] = kind;
	memcpy(message + 1, name, len);
	return make_id(message, 1 + len, id);
}

u32 intended_code_parse(const char *text)
{
	u32 code = 0, digits;

	if (!strncmp(text, "OIL-", 4))
		text += 4;
	else if (!strncmp(text, "OI-", 3))
		text += 3;
	else
		return 0;
	if (text[0] == '0')
		return 0;
	for (digits = 0; text[digits]; digits++) {
		if (digits == MAX_CODE_DIGITS || text[digits] < '0' || text[digits] > '9')
			return 0;
		code = code * 10 + (u32)(text[digits] - '0');
	}
	return code;
}

static const char *check_policy(const struct intended_policy *policy)
{
	u32 i, previous = 0;

	if (!policy->max_offset_ms || policy->max_offset_ms > INTENDED_MAX_OFFSET_MS)
		return "the largest time offset is out of range";
	if (!is_text(policy->safe_default) || (policy->tenant[0] && !is_text(policy->tenant)))
		return "the safe default and the tenant must have 1 to 255 bytes";
	if (!policy->actor_count || policy->actor_count > INTENDED_MAX_ACTORS)
		return "there must be 1 to 64 actors";
	if (!policy->issuer_count || policy->issuer_count > INTENDED_MAX_ISSUERS)
		return "there must be 1 to 8 issuers";
	if (policy->code_count > INTENDED_MAX_CODES)
		return "there are more than 4096 codes";

	for (i = 0; i < policy->actor_count; i++) {
		if (!is_text(policy->actors[i]))
			return "an actor must have 1 to 255 bytes";
	}
	for (i = 0; i < policy->issuer_count; i++) {
		if (!is_text(policy->issuers[i].name))
			return "an issuer must have 1 to 255 bytes";
	}
	for (i = 0; i < policy->code_count; i++) {
		u32 code = code_of(policy->codes[i]);

		if (code <= previous || code > INTENDED_MAX_CODE)
			return "codes must ascend from 1 to 999999999";
		previous = code;
	}
	return NULL;
}

/* Names the key for revocation, and fingerprints all that a signature check depends on. */
static bool identify_key(struct intended_key *key, const struct intended_key_spec *spec,
			 struct intended_id *fingerprint)
{
	const u8 *modulus = spec->modulus + spec->modulus_len - key->rsa.bytes;
	struct intended_id parts[3] = { { { spec->exponent } } };

	if (!intended_revocation_id(INTENDED_REVOKE_KEY, key->kid, &key->revocation_id))
		return false;
	parts[1] = key->revocation_id;
	return make_id(modulus, key->rsa.bytes, &parts[2]) &&
	       make_id(parts, sizeof(parts), fingerprint);
}

static const char *add_key(struct intended_trust *trust, const struct intended_key_spec *spec,
			   enum intended_rsa_path path, struct intended_rsa_scratch *scratch)
{
	struct intended_id *fingerprint = &trust->fingerprints[trust->key_count];
	struct intended_key *key = &trust->keys[trust->key_count];
	const struct intended_key *other = NULL;

	if (!is_text(spec->kid) || spec->reserved)
		return "a kid must have 1 to 255 bytes, and reserved fields must be zero";
	if (!spec->issuers || spec->issuers >> trust->policy.issuer_count)
		return "a key belongs to no issuer, or to one that is not listed";
	if (spec->modulus_len > INTENDED_MAX_MODULUS ||
	    intended_rsa_key_init(&key->rsa, spec->modulus, spec->modulus_len, spec->exponent, path,
				  scratch))
		return "a key needs an odd modulus of 2048 to 4096 bits and an odd exponent from 3";

	key->issuers = spec->issuers;
	key->host = NULL;
	memcpy(key->kid, spec->kid, sizeof(key->kid));
	if (!identify_key(key, spec, fingerprint))
		return "SHA-256 failed";

	/* These two bound the signature checks for one token by the number of issuers. */
	if (intended_trust_find_key(trust, fingerprint))
		return "a key is listed twice";
	while ((other = intended_trust_next_key(trust, key->kid, other))) {
		if (other->issuers & key->issuers)
			return "an issuer has two keys under one kid";
	}
	trust->kid_hashes[trust->key_count++] = hash_kid(key->kid);
	return NULL;
}

const char *intended_trust_build(struct intended_trust *trust,
				 const struct intended_trust_spec *spec,
				 enum intended_rsa_path path, struct intended_rsa_scratch *scratch)
{
	const char *error = check_policy(&spec->policy);
	u32 i;

	trust->key_count = 0;
	if (error)
		return error;
	if (spec->key_count > INTENDED_MAX_KEYS)
		return "there are more than 64 keys";
	memcpy(&trust->policy, &spec->policy, sizeof(trust->policy));
	for (i = 0; i < spec->key_count && !error; i++)
		error = add_key(trust, &spec->keys[i], path, scratch);
	return error;
}

void intended_trust_remove_key(struct intended_trust *trust, u32 index)
{
	u32 last = --trust->key_count;

	trust->kid_hashes[index] = trust->kid_hashes[last];
	trust->fingerprints[index] = trust->fingerprints[last];
	memmove(&trust->keys[index], &trust->keys[last], sizeof(trust->keys[0]));
}

const struct intended_key *intended_trust_next_key(const struct intended_trust *trust,
						   const char *kid,
						   const struct intended_key *previous)
{
	u32 i, hash = hash_kid(kid);

	for (i = previous ? (u32)(previous - trust->keys) + 1 : 0; i < trust->key_count; i++) {
		if (trust->kid_hashes[i] == hash && !strcmp(trust->keys[i].kid, kid))
			return &trust->keys[i];
	}
	return NULL;
}

const struct intended_key *intended_trust_find_key(const struct intended_trust *trust,
						   const struct intended_id *fingerprint)
{
	u32 i;

	for (i = 0; i < trust->key_count; i++) {
		if (intended_id_equal(&trust->fingerprints[i], fingerprint))
			return &trust->keys[i];
	}
	return NULL;
}

u32 intended_trust_find_code(const struct intended_trust *trust, u32 code)
{
	const u32 *codes = trust->policy.codes;
	u32 low = 0, high = trust->policy.code_count;

	while (low < high) {
		u32 middle = (low + high) / 2;

		if (code_of(codes[middle]) == code)
			return codes[middle];
		if (code_of(codes[middle]) < code)
			low = middle + 1;
		else
			high = middle;
	}
	return 0;
}
