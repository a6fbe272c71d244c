/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Keys and tokens for the benchmarks, made by OpenSSL. */
#ifndef INTENDED_BENCH_TOKENS_H
#define INTENDED_BENCH_TOKENS_H

#include <openssl/evp.h>

#include "core/verify.h"

#define BENCH_NOW_MS 1735689600100ULL
#define BENCH_KID "edge-signing:2025-01"
#define BENCH_ISSUER "https://issuer.example"
#define BENCH_ACTOR "cobot-east-3"
#define BENCH_TENANT "tnt_01HQ3V8M2ZK7Y6X5W4T3S2R1Q0"
#define BENCH_CODE 1501

struct bench_signer {
	EVP_PKEY *key;
	EVP_PKEY_CTX *signing;
	EVP_PKEY_CTX *verifying;
	u32 bytes;
	u8 modulus[INTENDED_RSA_MAX_BYTES];
};

struct bench_token {
	char *text;
	size_t len;
	u8 digest[INTENDED_DIGEST_SIZE];
	u8 signature[INTENDED_RSA_MAX_BYTES];
};

/* Tokens that all differ. */
struct bench_pool {
	const struct bench_signer *signer;
	size_t count;
	struct bench_token tokens[];
};

/* How a token departs from the ordinary one. NULL leaves a part as it is. */
struct bench_variation {
	const char *header_members; /* more of them, each followed by a comma */
	const char *payload_members;
	const char *section_members;
	const char *audiences;
	const char *issuer;
	const char *actor;
};

struct bench_signer *bench_signer_create(unsigned int bits);

/* Signs a token that is valid at BENCH_NOW_MS. @variation may be NULL. */
void bench_token_mint(struct bench_token *token, const struct bench_signer *signer,
		      const struct bench_variation *variation);

/* A pool whose tokens the caller mints, and a pool of ordinary tokens. */
struct bench_pool *bench_pool_allocate(const struct bench_signer *signer, size_t count);
struct bench_pool *bench_pool_create(const struct bench_signer *signer, size_t count);
void bench_pool_destroy(struct bench_pool *pool);

/*
 * The token for a call. Cases that share a pool take different @lanes, from 0 to 7, so that none
 * finds its token in a cache or its branches predicted because another has just run on it.
 */
static inline const struct bench_token *bench_pool_token(const struct bench_pool *pool,
							 unsigned int lane, size_t call)
{
	return &pool->tokens[(call + lane * pool->count / 8) % pool->count];
}

/* A bench_case for a pool: OpenSSL's bare EVP_PKEY_verify() on a reused context, in lane 0. */
#define BENCH_OPENSSL_NAME "OpenSSL `EVP_PKEY_verify`, signature only"
bool bench_openssl_verify(void *pool, size_t call);

#endif
