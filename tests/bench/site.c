// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "site.h"

#include <openssl/rsa.h>

#include "bench.h"
#include "core/host.h"

struct bench_site *bench_site_create(const struct bench_pool *pool, unsigned int lane)
{
	struct bench_site *site = bench_alloc(1, sizeof(*site));
	struct intended_key_spec *key = &site->spec.keys[0];

	site->pool = pool;
	site->lane = lane;
	site->facts = (struct intended_case){
		.trust = &site->trust,
		.time = { .trusted = true, .now_ms = BENCH_NOW_MS, .late_ms = BENCH_NOW_MS },
	};
	site->spec.policy = (struct intended_policy){
		.max_offset_ms = 500,
		.tenant = BENCH_TENANT,
		.safe_default = INTENDED_FALLBACK_SAFE_DEFAULT,
		.actor_count = 1,
		.actors = { BENCH_ACTOR },
		.issuer_count = 1,
		.issuers = { { .name = BENCH_ISSUER } },
		.code_count = 1,
		.codes = { BENCH_CODE | INTENDED_CODE_SAFETY },
	};
	site->spec.key_count = 1;
	*key = (struct intended_key_spec){ .issuers = 1, .exponent = RSA_F4, .kid = BENCH_KID };
	key->modulus_len = pool->signer->bytes;
	memcpy(key->modulus, pool->signer->modulus, key->modulus_len);
	bench_site_build(site, intended_host_rsa_path());
	bench_site_forget(site);
	return site;
}

void bench_site_build(struct bench_site *site, enum intended_rsa_path path)
{
	const char *fault =
		intended_trust_build(&site->trust, &site->spec, path, &site->verifier.scratch.rsa);

	if (fault)
		bench_fail("the core refuses the benchmark's trust: %s", fault);
}

/* This also faults the pages in, as the kernel's are. */
void bench_site_forget(struct bench_site *site)
{
	memset(&site->verifier, 0, sizeof(site->verifier));
	memset(&site->admitted, 0, sizeof(site->admitted));
}

bool bench_site_judge(struct bench_site *site, const char *text, size_t len)
{
	intended_verify(&site->verifier, &site->admitted, &site->facts, text, len, &site->verdict);
	return site->verdict.allow;
}

bool bench_site_new_token(void *context, size_t call)
{
	struct bench_site *site = context;
	const struct bench_token *token = bench_pool_token(site->pool, site->lane, call);

	return bench_site_judge(site, token->text, token->len) &&
	       !(site->verdict.flags & INTENDED_VERDICT_REPEAT);
}

bool bench_site_same_token(void *context, size_t call)
{
	struct bench_site *site = context;
	const struct bench_token *token = &site->pool->tokens[0];

	return bench_site_judge(site, token->text, token->len) &&
	       (!call || site->verdict.flags & INTENDED_VERDICT_REPEAT);
}

struct intended_id bench_revoked_id(u32 number)
{
	struct intended_id id;
	char jti[32];

	snprintf(jti, sizeof(jti), "revoked-%u", number);
	if (!intended_revocation_id(INTENDED_REVOKE_TOKEN, jti, &id))
		bench_fail("SHA-256 failed");
	return id;
}

struct intended_revoked *bench_revoked_create(void)
{
	struct intended_revoked *set =
		bench_alloc(1, intended_revoked_size(INTENDED_MAX_REVOCATIONS));

	intended_revoked_init(set, INTENDED_MAX_REVOCATIONS);
	for (u32 i = 0; i < INTENDED_MAX_REVOCATIONS; i++) {
		struct intended_id id = bench_revoked_id(i);

		if (!intended_revoked_add(set, &id, BENCH_NOW_MS))
			bench_fail("the revocation set is full after %u entries", i);
	}
	return set;
}
