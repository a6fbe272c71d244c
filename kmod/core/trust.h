/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The trust snapshot: who may sign what, for whom. Immutable once built. */
#ifndef INTENDED_CORE_TRUST_H
#define INTENDED_CORE_TRUST_H

#include <intended/netlink.h>

#include "platform.h"
#include "rsa.h"

#define INTENDED_DIGEST_SIZE 32

struct intended_policy {
	u32 max_offset_ms;
	bool single_use;
	u32 actor_count;
	u32 issuer_count;
	u32 code_count;
	char tenant[INTENDED_STRING_SIZE]; /* empty: any */
	char safe_default[INTENDED_STRING_SIZE];
	char actors[INTENDED_MAX_ACTORS][INTENDED_STRING_SIZE];
	struct intended_issuer issuers[INTENDED_MAX_ISSUERS];
	u32 codes[INTENDED_MAX_CODES]; /* as in INTENDED_A_CODES */
};

/* A snapshot as the helper describes it. Too large for a stack. */
struct intended_trust_spec {
	struct intended_policy policy;
	u32 key_count;
	struct intended_key_spec keys[INTENDED_MAX_KEYS];
};

/* Stands for a string or a key in comparisons: the start of a SHA-256 digest. */
struct intended_id {
	u64 word[2];
};

struct intended_key {
	u32 issuers;
	char kid[INTENDED_STRING_SIZE];
	struct intended_id revocation_id;
	struct intended_rsa_key rsa;
	void *host; /* for the host's own RSA engine */
};

struct intended_trust {
	struct intended_policy policy;
	u32 key_count;
	/* Apart from the keys, so that a search reads few cache lines. */
	u32 kid_hashes[INTENDED_MAX_KEYS];
	struct intended_id fingerprints[INTENDED_MAX_KEYS];
	struct intended_key keys[INTENDED_MAX_KEYS];
};

/*
 * Checks @spec and computes the per-key constants. Returns NULL, or what is wrong with @spec.
 * The keys keep their order, and each one's .host is left NULL.
 */
const char *intended_trust_build(struct intended_trust *trust,
				 const struct intended_trust_spec *spec,
				 enum intended_rsa_path path, struct intended_rsa_scratch *scratch);

/* Before the snapshot is in use. The last key takes the place of the one removed. */
void intended_trust_remove_key(struct intended_trust *trust, u32 index);

/* The next key with this @kid after @previous, which may be NULL. Issuers may share a kid. */
const struct intended_key *intended_trust_next_key(const struct intended_trust *trust,
						   const char *kid,
						   const struct intended_key *previous);
/* The key with this fingerprint, which covers its kid, exponent and modulus; or NULL. */
const struct intended_key *intended_trust_find_key(const struct intended_trust *trust,
						   const struct intended_id *fingerprint);
/* The allow-list's entry for @code, with its INTENDED_CODE_SAFETY; or 0. */
u32 intended_trust_find_code(const struct intended_trust *trust, u32 code);

/* The number in "OIL-1501" or "OI-1501", or 0 if @text has any other form. */
u32 intended_code_parse(const char *text);
/* The id that revokes the jti or kid @name. @kind is INTENDED_REVOKE_TOKEN or _KEY. */
bool intended_revocation_id(char kind, const char *name, struct intended_id *id);

static inline bool intended_id_equal(const struct intended_id *a, const struct intended_id *b)
{
	return a->word[0] == b->word[0] && a->word[1] == b->word[1];
}

#endif
