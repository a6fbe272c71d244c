// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A whole token against OpenSSL's bare signature check, for each usual key size. */
#include <stdlib.h>

#include "bench.h"
#include "core/host.h"
#include "site.h"

#define COLD_ROUNDS 2000

static bool signature_only(void *context, size_t call)
{
	struct bench_site *site = context;
	const struct bench_token *token = bench_pool_token(site->pool, site->lane + 1, call);
	const struct intended_rsa_key *key = &site->trust.keys[0].rsa;

	return intended_rsa_verify(key, token->signature, key->bytes, token->digest,
				   &site->verifier.scratch.rsa);
}

/* Schoolbook Montgomery with e = 65537: 16 squarings, a multiplication, and 17 reductions. */
static size_t multiplications(size_t limbs)
{
	return 16 * limbs * (limbs + 1) / 2 + limbs * limbs + 17 * limbs * (limbs + 1);
}

/* Multiplications that do not wait for each other, and nothing else. */
static bool multiply_only(void *context, size_t call)
{
	const size_t *count = context;
	intended_limb_t a = call | 1, b = ~a;

#pragma GCC unroll 16
	for (size_t left = *count; left; left--) {
		intended_wide_t product;

		/* The compiler must take the factors as new, and the product as used. */
		asm volatile("" : "+r"(a), "+r"(b));
		product = (intended_wide_t)a * b;
		asm volatile("" : : "r"(product));
	}
	return true;
}

static void measure(const struct bench_pool *pool, enum bench_caches caches)
{
	struct bench_site *fresh = bench_site_create(pool, 1), *repeat = bench_site_create(pool, 3);
	struct bench_site *portable = bench_site_create(pool, 4);
	size_t count = multiplications(pool->signer->bytes / sizeof(intended_limb_t));
	char title[80], floor_name[80];
	struct bench_case cases[] = {
		{ BENCH_OPENSSL_NAME, bench_openssl_verify, (void *)pool },
		{ BENCH_NEW_TOKEN_NAME, bench_site_new_token, fresh },
		{ "intended, the same token again", bench_site_same_token, repeat },
		{ "intended, signature only", signature_only, fresh },
		{ "intended, whole new token, portable C", bench_site_new_token, portable },
		{ floor_name, multiply_only, &count },
	};

	bench_site_build(portable, INTENDED_RSA_PORTABLE);
	bench_site_same_token(repeat, 0);
	snprintf(floor_name, sizeof(floor_name), "The floor: %zu bare multiplications", count);
	snprintf(title, sizeof(title), "RSA-%u, %s caches", pool->signer->bytes * 8,
		 caches == BENCH_COLD ? "cold" : "warm");
	bench_measure(cases, ARRAY_SIZE(cases), caches == BENCH_COLD ? COLD_ROUNDS : pool->count,
		      caches);
	bench_print(title, cases, ARRAY_SIZE(cases));
	printf("Tokens of %zu bytes, on the %s path. A repeat costs %.3f of a new token, and the signature %.2f times the floor.\n\n",
	       pool->tokens[0].len, intended_rsa_path_name(intended_host_rsa_path()),
	       cases[2].stats.median_ns / cases[1].stats.median_ns,
	       cases[3].stats.median_ns / cases[5].stats.median_ns);
	free(fresh);
	free(repeat);
	free(portable);
}

int main(void)
{
	for (unsigned int bits = 2048; bits <= 4096; bits += 1024) {
		/* Signing with the larger keys is what takes the time. */
		size_t tokens = bits == 2048 ? 10000 : 3000;
		struct bench_pool *pool = bench_pool_create(bench_signer_create(bits), tokens);

		measure(pool, BENCH_WARM);
		if (bits == 2048)
			measure(pool, BENCH_COLD);
		bench_pool_destroy(pool);
	}
	return 0;
}
