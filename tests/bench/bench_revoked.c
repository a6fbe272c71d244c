// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What a full revocation set costs, and that it denies exactly what it holds. */
#include "bench.h"
#include "site.h"

#define TOKENS 5000
#define STRANGERS 5000000

static void check_answers(const struct intended_revoked *set)
{
	for (u32 i = 0; i < INTENDED_MAX_REVOCATIONS + STRANGERS; i++) {
		struct intended_id id = bench_revoked_id(i);

		if (intended_revoked_has(set, &id) != (i < INTENDED_MAX_REVOCATIONS))
			bench_fail("the revocation set is wrong about id %u", i);
	}
}

int main(void)
{
	struct bench_pool *pool = bench_pool_create(bench_signer_create(2048), TOKENS);
	struct bench_site *none = bench_site_create(pool, 0), *full = bench_site_create(pool, 4);
	struct bench_case cases[] = {
		{ "New token, no revocations", bench_site_new_token, none },
		{ "New token, 1,000,000 revocations", bench_site_new_token, full },
	};

	full->facts.revoked = bench_revoked_create();
	check_answers(full->facts.revoked);
	bench_measure(cases, ARRAY_SIZE(cases), TOKENS, BENCH_WARM);
	bench_print("Revocations", cases, ARRAY_SIZE(cases));
	printf("The set takes %.1f MB. It found every revoked id, and none of %d others.\n\n",
	       (double)intended_revoked_size(INTENDED_MAX_REVOCATIONS) / 1e6, STRANGERS);
	return 0;
}
