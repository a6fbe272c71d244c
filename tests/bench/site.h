/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A verifier with its trust, driven through intended_verify() as `verify --offline` drives it. */
#ifndef INTENDED_BENCH_SITE_H
#define INTENDED_BENCH_SITE_H

#include "tokens.h"

struct bench_site {
	const struct bench_pool *pool;
	unsigned int lane;
	struct intended_case facts;
	struct intended_verdict verdict;
	struct intended_verifier verifier;
	struct intended_admitted admitted;
	struct intended_trust trust;
	struct intended_trust_spec spec;
};

/* Trusts one issuer, actor and code, and the key of @pool. free() destroys it. */
struct bench_site *bench_site_create(const struct bench_pool *pool, unsigned int lane);
/* Takes up a change to site->spec. */
void bench_site_build(struct bench_site *site, enum intended_rsa_path path);
/* Makes every token a new one again. */
void bench_site_forget(struct bench_site *site);

/* Whether the token is allowed. */
bool bench_site_judge(struct bench_site *site, const char *text, size_t len);

/* Each is a bench_case for a site, and fails unless the token is allowed and is new, or is not. */
#define BENCH_NEW_TOKEN_NAME "**intended, whole new token**"
bool bench_site_new_token(void *site, size_t call);
bool bench_site_same_token(void *site, size_t call);

/* A full set, of the ids that bench_revoked_id() gives below INTENDED_MAX_REVOCATIONS. */
struct intended_revoked *bench_revoked_create(void);
struct intended_id bench_revoked_id(u32 number);

#endif
