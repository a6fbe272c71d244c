// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* VERIFY and the page, while the facts change beneath them. */

#include <pthread.h>
#include <stdatomic.h>

#include "cell.h"

#define THREADS 3

static atomic_bool stop;
static atomic_int wrong, rounds;

static void start_threads(pthread_t *threads, void *(*run)(void *))
{
	long i;

	for (i = 0; i < THREADS; i++)
		pthread_create(&threads[i], NULL, run, (void *)i);
}

static void join_threads(pthread_t *threads)
{
	int i;

	stop = true;
	for (i = 0; i < THREADS; i++)
		pthread_join(threads[i], NULL);
}

/*
 * Each of the two snapshots denies token_large, for its own reason, so a mix of the two would
 * allow it. Both allow token_other_code.
 */
static void *verify_during_swaps(void *index)
{
	struct intended_client own;
	const struct intended_client *used = index ? &client : &own;

	wrong += intended_open(&own) != 0;
	while (!stop) {
		__u32 reason = reason_for(used, &token_large);

		wrong += reason != INTENDED_UNKNOWN_KEY && reason != INTENDED_OIL_NOT_ALLOWED;
		wrong += reason_for(used, &token_other_code) != INTENDED_OK;
		wrong += !intended_may(used, 1502);
		rounds++;
	}
	intended_close(&own);
	return NULL;
}

static void swap_snapshots(struct __test_metadata *_metadata)
{
	pthread_t threads[THREADS];
	int swaps;

	start_threads(threads, verify_during_swaps);
	for (swaps = 0; swaps < 20 || rounds < 100; swaps++) {
		SET_TRUST(.keys = { &key_large, &key_main }, .only_code = 1502);
		SET_TRUST();
	}
	join_threads(threads);
	EXPECT_EQ(0, atomic_load(&wrong));
}

TEST_F(cell, snapshots_swap_whole)
{
	swap_snapshots(_metadata);
}

TEST_F(cell, snapshots_swap_whole_under_the_kernel_engine)
{
	ASSERT_EQ(0, cell_start("rsa_engine=kernel"));
	swap_snapshots(_metadata);
}

static pthread_barrier_t line;
static struct intended_client racers[THREADS];
static atomic_int outcomes[INTENDED_REASON_COUNT];

#define RACES 400

static void *verify_each_in_step(void *index)
{
	int i;

	for (i = 0; i < RACES; i++) {
		pthread_barrier_wait(&line);
		outcomes[reason_for(&racers[(long)index], &tokens[i])]++;
		pthread_barrier_wait(&line);
	}
	return NULL;
}

static void start_racers(struct __test_metadata *_metadata, pthread_t *threads)
{
	int i;

	for (i = 0; i < THREADS; i++)
		ASSERT_EQ(0, intended_open(&racers[i]));
	pthread_barrier_init(&line, NULL, THREADS + 1);
	start_threads(threads, verify_each_in_step);
}

TEST_F(cell, no_grant_survives_a_race_with_its_revocation)
{
	pthread_t threads[THREADS];
	__u64 delay_ns = 0;
	int i, racer;

	start_racers(_metadata, threads);
	for (i = 0; i < RACES; i++) {
		int won = outcomes[INTENDED_OK];
		__u64 start_ns;

		pthread_barrier_wait(&line);
		for (start_ns = raw_ns(); raw_ns() - start_ns < delay_ns;)
			sched_yield();
		ASSERT_EQ(0, helper_revoke(&helper, &tokens[i].revocation, 1));
		pthread_barrier_wait(&line);
		for (racer = 0; racer < THREADS; racer++)
			EXPECT_FALSE(intended_may(&racers[racer], 1501));
		/* Home in on the moment at which it is closest. */
		delay_ns = outcomes[INTENDED_OK] - won > 1 ? delay_ns * 3 / 4 :
							     delay_ns * 5 / 4 + 1000;
	}
	join_threads(threads);
	TH_LOG("%d admitted first, %d revoked first", outcomes[INTENDED_OK],
	       outcomes[INTENDED_REVOKED]);
	EXPECT_EQ(THREADS * RACES, outcomes[INTENDED_OK] + outcomes[INTENDED_REVOKED]);
	EXPECT_LT(0, atomic_load(&outcomes[INTENDED_OK]));
}

TEST_F(cell, a_single_use_token_is_admitted_once_in_a_race)
{
	pthread_t threads[THREADS];
	int i;

	SET_TRUST(.single_use = true);
	start_racers(_metadata, threads);
	for (i = 0; i < 2 * RACES; i++)
		pthread_barrier_wait(&line);
	join_threads(threads);
	EXPECT_EQ(RACES, atomic_load(&outcomes[INTENDED_OK]));
	EXPECT_EQ((THREADS - 1) * RACES, atomic_load(&outcomes[INTENDED_REPLAYED]));
}

/* Odd grants are for 1501 and even ones for 1502, so a torn read shows. */
static void *read_page(void *unused)
{
	struct intended_grant grant;

	while (!stop) {
		if (!intended_page_check(client.page, &grant))
			wrong += grant.reason != INTENDED_NO_VERDICT;
		else
			wrong += grant.code != 1502 - grant.grant_id % 2;
		rounds++;
	}
	return NULL;
}

TEST_F(cell, the_page_is_never_read_torn)
{
	pthread_t threads[THREADS];
	int i;

	EXPECT_VERDICT(OK, &tokens[0]);
	start_threads(threads, read_page);
	for (i = 0; i < 200 || rounds < 10000; i++) {
		EXPECT_VERDICT(OK, &token_other_code);
		EXPECT_VERDICT(OK, &tokens[0]);
	}
	join_threads(threads);
	EXPECT_EQ(0, atomic_load(&wrong));
}

TEST_HARNESS_MAIN
