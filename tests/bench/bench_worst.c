// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A search for the slowest token, on a site with everything at its limit. */
#include <stdlib.h>

#include "bench.h"
#include "core/host.h"
#include "filler.h"
#include "site.h"

#define SEARCH_STEPS 80
#define SEARCH_TOKENS 11
#define FINAL_TOKENS 1000

struct search {
	const struct intended_revoked *revoked;
	struct bench_signer *signer;
	struct bench_pool *ordinary_pool;
	struct bench_site *ordinary;
	struct bench_site *filled;
	size_t room_bytes;
};

/* Everything that the token names comes last in its list, behind names that nearly match. */
static void fill_site(struct bench_site *site, const struct intended_revoked *revoked)
{
	struct intended_trust_spec *spec = &site->spec;
	struct intended_policy *policy = &spec->policy;

	spec->key_count = INTENDED_MAX_KEYS;
	spec->keys[0].issuers = 1U << (INTENDED_MAX_ISSUERS - 1);
	for (u32 i = spec->key_count; i--;) {
		spec->keys[i] = spec->keys[0];
		if (i + 1 < spec->key_count)
			sprintf(strchr(spec->keys[i].kid, '\0'), "%u", i);
	}
	policy->issuer_count = INTENDED_MAX_ISSUERS;
	for (u32 i = policy->issuer_count; i--;) {
		policy->issuers[i] = policy->issuers[0];
		if (i + 1 < policy->issuer_count)
			policy->issuers[i].name[strlen(policy->issuers[i].name) - 1] =
				(char)(i + 1);
	}
	policy->actor_count = INTENDED_MAX_ACTORS;
	for (u32 i = policy->actor_count; i--;) {
		memmove(policy->actors[i], policy->actors[0], sizeof(policy->actors[i]));
		if (i + 1 < policy->actor_count)
			policy->actors[i][strlen(policy->actors[i]) - 1] = (char)(0x80 + i);
	}
	policy->code_count = INTENDED_MAX_CODES;
	for (u32 i = 0; i < policy->code_count; i++)
		policy->codes[i] = BENCH_CODE + i;
	site->facts.revoked = revoked;
	bench_site_build(site, intended_host_rsa_path());
}

static struct bench_pool *fill_tokens(const struct search *search,
				      const struct filler_recipe *recipe, size_t count)
{
	struct bench_pool *pool = bench_pool_allocate(search->signer, count);
	char text[INTENDED_MAX_TOKEN];

	for (size_t i = 0; i < count; i++) {
		struct bench_variation variation = {};

		filler_apply(recipe, search->room_bytes, text, &variation);
		bench_token_mint(&pool->tokens[i], search->signer, &variation);
	}
	return pool;
}

/* A ratio, so that the search does not follow the machine's load. */
static double slowness(struct search *search, const struct filler_recipe *recipe, size_t tokens)
{
	struct bench_pool *pool = fill_tokens(search, recipe, tokens);
	struct bench_case cases[] = {
		{ "ordinary", bench_site_new_token, search->ordinary },
		{ filler_form_name(recipe->form), bench_site_new_token, search->filled },
	};

	search->filled->pool = pool;
	bench_site_forget(search->ordinary);
	bench_measure(cases, ARRAY_SIZE(cases), tokens, BENCH_WARM);
	bench_pool_destroy(pool);
	return cases[1].stats.median_ns / cases[0].stats.median_ns;
}

/* Climbs from an even mixture, by changing the place and two weights at a time. */
static struct filler_recipe slowest_recipe(struct search *search, unsigned int form)
{
	struct filler_recipe best = { .form = form };
	double record;

	for (size_t i = 0; i < FILLER_MAX_PIECES; i++)
		best.weights[i] = 4;
	record = slowness(search, &best, SEARCH_TOKENS);
	for (int step = 0; step < SEARCH_STEPS; step++) {
		struct filler_recipe next = best;
		double found;

		if (step % 4 == 0)
			next.place = random() % 3;
		next.weights[random() % FILLER_MAX_PIECES] = 0;
		next.weights[random() % FILLER_MAX_PIECES] = 1U << random() % 6;
		found = slowness(search, &next, SEARCH_TOKENS);
		/* A lucky measurement must not end the climb, so the holder is measured again. */
		if (found > record)
			best = next;
		record = slowness(search, &best, SEARCH_TOKENS);
	}
	return best;
}

static struct filler_recipe report_slowest(struct search *search)
{
	struct bench_case cases[1 + FILLER_FORMS] = {
		{ "Ordinary token", bench_site_new_token, search->ordinary },
	};
	struct filler_recipe recipes[FILLER_FORMS];
	char names[FILLER_FORMS][80];
	unsigned int slowest = 0;

	for (unsigned int form = 0; form < FILLER_FORMS; form++) {
		struct bench_site *site;

		recipes[form] = slowest_recipe(search, form);
		site = bench_site_create(fill_tokens(search, &recipes[form], FINAL_TOKENS), 0);
		fill_site(site, search->revoked);
		snprintf(names[form], sizeof(names[form]), "8 KB, filled with %s",
			 filler_form_name(form));
		cases[1 + form] = (struct bench_case){ names[form], bench_site_new_token, site };
	}
	bench_site_forget(search->ordinary);
	bench_measure(cases, ARRAY_SIZE(cases), FINAL_TOKENS, BENCH_WARM);
	bench_print("The slowest tokens found", cases, ARRAY_SIZE(cases));
	for (unsigned int form = 0; form < FILLER_FORMS; form++) {
		if (cases[1 + form].stats.median_ns > cases[1 + slowest].stats.median_ns)
			slowest = form;
	}
	return recipes[slowest];
}

/* The core's share of what the module does with preemption off. */
static bool locked_steps(void *context, size_t call)
{
	struct bench_site *site = context;
	struct intended_token *token = &site->verifier.entries[site->verifier.held].token;

	/* Another token's identity, so that other parts of the two tables are read. */
	memcpy(token->digest, site->pool->tokens[call].digest, sizeof(token->digest));
	memcpy(&token->revocation_id, token->digest, sizeof(token->revocation_id));
	if (intended_rules_check(&site->facts, token) != INTENDED_OK)
		return false;
	if (intended_admitted_find(&site->admitted, token) != INTENDED_ADMITTED)
		intended_admitted_add(&site->admitted, token);
	return true;
}

static void report_locked(const struct search *search)
{
	struct bench_site *small = bench_site_create(search->ordinary_pool, 0);
	struct bench_site *longest = bench_site_create(search->ordinary_pool, 0);
	char *issuer = longest->spec.policy.issuers[0].name,
	     *actor = longest->spec.policy.actors[0];
	struct bench_case cases[] = {
		{ "One key, actor and code", locked_steps, small },
		{ "Every list full", locked_steps, search->ordinary },
		{ "Every list full, with names of 255 bytes", locked_steps, longest },
	};
	char name[INTENDED_STRING_SIZE] = "";
	struct bench_token token;

	memset(name, 'n', INTENDED_MAX_STRING);
	memcpy(issuer, name, sizeof(name));
	memcpy(actor, name, sizeof(name));
	fill_site(longest, search->revoked);
	bench_token_mint(&token, search->signer,
			 &(struct bench_variation){ .issuer = name, .actor = name });
	if (!bench_site_judge(longest, token.text, token.len) || !bench_site_new_token(small, 0))
		bench_fail("a valid token was denied");

	bench_measure(cases, ARRAY_SIZE(cases), FINAL_TOKENS, BENCH_COLD);
	bench_print("The rules, which run with preemption off (cold caches)", cases,
		    ARRAY_SIZE(cases));
}

static struct search start_search(unsigned int bits, const struct intended_revoked *revoked)
{
	struct search search = { .revoked = revoked, .signer = bench_signer_create(bits) };

	search.ordinary_pool = bench_pool_create(search.signer, FINAL_TOKENS);
	search.ordinary = bench_site_create(search.ordinary_pool, 0);
	search.filled = bench_site_create(search.ordinary_pool, 0);
	/* Less an audience array's brackets, and base64's rounding. */
	search.room_bytes = (INTENDED_MAX_TOKEN - search.ordinary_pool->tokens[0].len) * 3 / 4 - 3;
	fill_site(search.ordinary, revoked);
	fill_site(search.filled, revoked);
	return search;
}

int main(void)
{
	struct search search = start_search(2048, bench_revoked_create());
	struct filler_recipe slowest = report_slowest(&search), sorted = slowest;

	sorted.sorted = true;
	printf("With its pieces sorted, the slowest filling costs %.2f times an ordinary token.\n",
	       slowness(&search, &sorted, FINAL_TOKENS / 4));
	for (unsigned int bits = 3072; bits <= 4096; bits += 1024) {
		struct search larger = start_search(bits, search.revoked);

		printf("With RSA-%u, the slowest filling costs %.2f times an ordinary token.\n",
		       bits, slowness(&larger, &slowest, FINAL_TOKENS / 4));
	}
	putchar('\n');
	report_locked(&search);
	return 0;
}
