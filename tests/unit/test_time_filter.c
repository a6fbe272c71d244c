// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The time filter, against a simulated source. True UTC is always the raw clock plus TRUE_NS. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "time/filter.h"

#define MS ((s64)NS_PER_MS)
#define SEC ((s64)NS_PER_SEC)
#define TRUE_NS (1800000000 * SEC)
#define POLL_NS (200 * MS)
#define SETTLE_NS (10 * SEC)

#define assert_near(value, wanted, within) assert_in_range(llabs((value) - (wanted)), 0, within)

static struct simulation {
	struct filter filter;
	struct filter_limits limits;
	s64 raw_ns;
	s64 error_ns; /* that the source owns up to */
	struct filter_result last;
	unsigned int states[FILTER_SETTLING + 1];
	s64 earliest_late_ns, latest_late_ns; /* of all leases, against true time */
} sim;

static void forget_history(void)
{
	memset(sim.states, 0, sizeof(sim.states));
	sim.earliest_late_ns = INT64_MAX;
	sim.latest_late_ns = INT64_MIN;
}

static enum filter_state judge(void)
{
	sim.last = filter_judge(&sim.filter, &sim.limits, sim.raw_ns);
	sim.states[sim.last.state]++;
	if (sim.last.state == FILTER_LEASE) {
		sim.earliest_late_ns = MIN(sim.earliest_late_ns, sim.last.lease.high_ns - TRUE_NS);
		sim.latest_late_ns = MAX(sim.latest_late_ns, sim.last.lease.high_ns - TRUE_NS);
		assert_true(span_bound(sim.last.lease) <= sim.limits.max_bound_ns);
	}
	return sim.last.state;
}

static struct span reading(s64 wrong_by_ns)
{
	return span_adjust((struct span){ sim.raw_ns, TRUE_NS, TRUE_NS }, wrong_by_ns,
			   sim.error_ns);
}

static enum filter_state feed(s64 wrong_by_ns)
{
	sim.raw_ns += POLL_NS;
	filter_add(&sim.filter, reading(wrong_by_ns));
	return judge();
}

static enum filter_state hold(s64 wrong_by_ns, s64 for_ns)
{
	for (s64 until_ns = sim.raw_ns + for_ns; sim.raw_ns < until_ns;)
		feed(wrong_by_ns);
	return sim.last.state;
}

/* Returns how wrong the source is in the end. */
static s64 slew(s64 ppm, s64 for_ns)
{
	s64 wrong_by_ns = 0;

	for (s64 until_ns = sim.raw_ns + for_ns; sim.raw_ns < until_ns;)
		feed(wrong_by_ns += POLL_NS / 1000000 * ppm);
	return wrong_by_ns;
}

static unsigned int closures(void)
{
	return sim.states[FILTER_SETTLING] + sim.states[FILTER_BEHIND];
}

static int cold(void **state)
{
	sim = (struct simulation){ .limits = { 500 * MS, SETTLE_NS },
				   .raw_ns = 100 * SEC,
				   .error_ns = MS / 10 };
	forget_history();
	return 0;
}

static int running(void **state)
{
	cold(state);
	assert_int_equal(hold(0, SEC), FILTER_LEASE);
	forget_history();
	return 0;
}

static void restart(void)
{
	struct span lease = sim.last.lease;

	sim.filter = (struct filter){ 0 };
	filter_seed(&sim.filter, lease, true, lease.raw_ns + lease.high_ns);
}

static const s64 wild_ns[] = { -TRUE_NS / 2, -3600 * SEC, -SEC, -90 * MS,   -5 * MS,
			       5 * MS,	     90 * MS,	  SEC,	3600 * SEC, TRUE_NS };

static void test_three_measurements_open_the_gate(void **state)
{
	assert_int_equal(judge(), FILTER_STARTING);
	assert_int_equal(feed(0), FILTER_STARTING);
	assert_int_equal(feed(0), FILTER_STARTING);
	assert_int_equal(feed(0), FILTER_LEASE);
	assert_int_equal(span_middle(sim.last.lease), TRUE_NS);
	assert_in_range(span_bound(sim.last.lease), sim.error_ns, 2 * sim.error_ns);
}

static void test_one_wild_measurement_is_never_leased(void **state)
{
	for (size_t i = 0; i < ARRAY_SIZE(wild_ns); i++) {
		for (int place = 0; place < 6; place++) {
			cold(state);
			for (int n = 0; n < 9; n++)
				feed(n == place ? wild_ns[i] : 0);
			assert_in_range(sim.earliest_late_ns, 0, MS);
			assert_in_range(sim.latest_late_ns, 0, MS);
			assert_in_range(sim.states[FILTER_LEASE], 6, 7);
			assert_int_equal(closures(), 0);
		}
	}
}

static void test_a_source_that_never_repeats_itself_is_not_leased(void **state)
{
	for (int n = 0; n < 200; n++)
		feed(n * 37 % 101 * SEC);
	assert_int_equal(sim.states[FILTER_LEASE], 0);
}

static void test_a_bad_crystal_never_closes_the_gate(void **state)
{
	for (int ppm = -900; ppm <= 900; ppm += 300) {
		s64 source_ns;

		running(state);
		source_ns = slew(ppm, 6 * 3600 * SEC);
		assert_int_equal(sim.states[FILTER_LEASE], 6 * 3600 * SEC / POLL_NS);
		assert_near(span_middle(sim.last.lease), TRUE_NS + source_ns, MS);
		assert_in_range(span_bound(sim.last.lease), 0, MS);
	}
}

static void test_honest_noise_never_closes_the_gate(void **state)
{
	unsigned int seed = 1;

	for (int n = 0; n < 100000; n++) {
		sim.error_ns = (rand_r(&seed) % 4 ? 1 : rand_r(&seed) % 2000) * MS;
		feed(sim.error_ns / 100 * (rand_r(&seed) % 201 - 100));
		/* A stalled worker */
		sim.raw_ns += rand_r(&seed) % 50 ? 0 : 3 * SEC;
	}
	assert_int_equal(closures() + sim.states[FILTER_DOUBT], 0);
	assert_true(sim.earliest_late_ns >= 0);
}

static void test_a_bound_over_the_limit_is_not_leased(void **state)
{
	sim.error_ns = 501 * MS;
	assert_int_equal(hold(0, SEC), FILTER_IMPRECISE);
	sim.error_ns = 499 * MS;
	assert_int_equal(hold(0, SEC), FILTER_LEASE);
}

static void test_a_small_step_back_is_covered_and_then_fades(void **state)
{
	hold(-80 * MS, 2 * SEC);
	assert_int_equal(sim.states[FILTER_LEASE], 2 * SEC / POLL_NS);
	assert_near(sim.earliest_late_ns, 0, 3 * MS);
	assert_true(sim.last.lease.low_ns <= TRUE_NS - 80 * MS);
	hold(-80 * MS, 80 * SEC);
	assert_in_range(span_bound(sim.last.lease), 0, MS);
}

static void test_small_steps_back_add_up(void **state)
{
	for (int n = 1; n <= 5; n++)
		hold(-n * 40 * MS, SEC);
	assert_int_equal(sim.last.state, FILTER_SETTLING);
	assert_near(sim.earliest_late_ns, 0, 4 * MS);
}

static void test_a_fast_slew_back_keeps_the_gate_closed_until_it_ends(void **state)
{
	s64 source_ns = slew(-100000, 60 * SEC);

	assert_int_equal(sim.last.state, FILTER_SETTLING);
	assert_near(sim.earliest_late_ns, 0, 3 * MS);
	assert_int_equal(hold(source_ns, SETTLE_NS + 7 * SEC), FILTER_LEASE);
	assert_true(sim.last.void_before_ns > TRUE_NS + sim.raw_ns - 8 * SEC);
}

static void test_a_brief_excursion_closes_nothing(void **state)
{
	hold(3600 * SEC, 2 * POLL_NS);
	assert_int_equal(hold(0, SEC), FILTER_LEASE);
	assert_int_equal(closures(), 0);
	assert_in_range(sim.latest_late_ns, 0, MS);
}

static void test_an_excursion_that_returns_reopens_the_gate(void **state)
{
	for (s64 by_ns = -3600 * SEC; by_ns <= 3600 * SEC; by_ns += 7200 * SEC) {
		assert_int_equal(hold(by_ns, SETTLE_NS - SEC), FILTER_SETTLING);
		assert_near(sim.last.jump_ns, by_ns, MS);
		assert_int_equal(hold(0, 2 * POLL_NS), FILTER_LEASE);
		assert_int_equal(sim.last.void_before_ns, 0);
	}
	assert_in_range(sim.latest_late_ns, 0, MS);
	assert_in_range(sim.earliest_late_ns, 0, MS);
}

static void test_a_step_forward_is_adopted_once_it_has_settled(void **state)
{
	assert_int_equal(hold(60 * SEC, SETTLE_NS + POLL_NS), FILTER_SETTLING);
	assert_int_equal(feed(60 * SEC), FILTER_LEASE);
	assert_true(sim.last.adopted);
	assert_int_equal(span_middle(sim.last.lease), TRUE_NS + 60 * SEC);
	assert_int_equal(sim.last.void_before_ns, 0);
	feed(60 * SEC);
	assert_false(sim.last.adopted);
}

static void test_each_further_move_restarts_the_settling(void **state)
{
	for (int n = 1; n <= 5; n++)
		assert_int_equal(hold(n * SEC, SETTLE_NS - SEC), FILTER_SETTLING);
	assert_int_equal(sim.states[FILTER_LEASE], 0);
}

static void test_a_leap_second_voids_older_tokens(void **state)
{
	assert_int_equal(hold(-SEC, SETTLE_NS + POLL_NS), FILTER_SETTLING);
	assert_int_equal(feed(-SEC), FILTER_BEHIND);
	assert_true(sim.last.adopted);
	assert_in_range(sim.last.void_before_ns, TRUE_NS + sim.raw_ns, TRUE_NS + sim.raw_ns + MS);
	assert_int_equal(hold(-SEC, 2 * POLL_NS), FILTER_BEHIND);
	assert_int_equal(feed(-SEC), FILTER_LEASE);
	assert_true(sim.last.void_before_ns > 0);
}

static void test_a_long_step_back_waits_for_the_floor_or_for_its_return(void **state)
{
	assert_int_equal(hold(-3600 * SEC, 3000 * SEC), FILTER_BEHIND);
	assert_int_equal(sim.states[FILTER_LEASE], 0);
	assert_int_equal(hold(0, SETTLE_NS + SEC), FILTER_LEASE);
}

static void test_the_kernels_floor_is_awaited(void **state)
{
	filter_seed(&sim.filter, sim.last.lease, true, TRUE_NS + sim.raw_ns + 100 * SEC);
	assert_int_equal(hold(0, 99 * SEC), FILTER_BEHIND);
	assert_int_equal(hold(0, SEC), FILTER_LEASE);
}

static void test_a_restart_renews_at_its_first_measurement(void **state)
{
	for (int n = 0; n < 20; n++) {
		restart();
		assert_int_equal(feed(0), FILTER_LEASE);
	}
	restart();
	assert_int_equal(feed(3600 * SEC), FILTER_DOUBT);
	assert_int_equal(feed(0), FILTER_LEASE);
	assert_in_range(sim.latest_late_ns, 0, 2 * MS);
}

static void test_a_restart_forgives_no_step_back(void **state)
{
	hold(-80 * MS, SEC);
	restart();
	assert_int_equal(hold(-160 * MS, SEC), FILTER_LEASE);
	restart();
	assert_int_equal(hold(-5 * SEC, 2 * SEC), FILTER_SETTLING);
	assert_near(sim.earliest_late_ns, 0, 3 * MS);
}

static void test_a_wide_lease_before_a_restart_is_no_contradiction(void **state)
{
	sim.error_ns = 400 * MS;
	hold(0, SEC);
	restart();
	sim.error_ns = MS;
	assert_int_equal(hold(0, 2 * SEC), FILTER_LEASE);
	assert_int_equal(closures(), 0);
}

static void test_a_lapsed_lease_confirms_nothing(void **state)
{
	filter_seed(&sim.filter, reading(0), false, 0);
	assert_int_equal(feed(0), FILTER_STARTING);
	assert_int_equal(hold(0, 2 * POLL_NS), FILTER_LEASE);
}

static void test_a_resume_needs_new_measurements_and_no_settling(void **state)
{
	filter_resume(&sim.filter, 3600 * SEC);
	assert_int_equal(judge(), FILTER_STARTING);
	assert_int_equal(hold(3601 * SEC, 3 * POLL_NS), FILTER_LEASE);
	assert_int_equal(closures(), 0);
}

static void test_a_tight_limit_covers_less(void **state)
{
	sim.limits.max_bound_ns = 10 * MS;
	assert_int_equal(hold(-4 * MS, SEC), FILTER_LEASE);
	assert_int_equal(hold(-30 * MS, 2 * SEC), FILTER_SETTLING);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(test_three_measurements_open_the_gate, cold),
		cmocka_unit_test_setup(test_one_wild_measurement_is_never_leased, running),
		cmocka_unit_test_setup(test_a_source_that_never_repeats_itself_is_not_leased, cold),
		cmocka_unit_test_setup(test_a_bad_crystal_never_closes_the_gate, running),
		cmocka_unit_test_setup(test_honest_noise_never_closes_the_gate, running),
		cmocka_unit_test_setup(test_a_bound_over_the_limit_is_not_leased, running),
		cmocka_unit_test_setup(test_a_small_step_back_is_covered_and_then_fades, running),
		cmocka_unit_test_setup(test_small_steps_back_add_up, running),
		cmocka_unit_test_setup(test_a_fast_slew_back_keeps_the_gate_closed_until_it_ends,
				       running),
		cmocka_unit_test_setup(test_a_brief_excursion_closes_nothing, running),
		cmocka_unit_test_setup(test_an_excursion_that_returns_reopens_the_gate, running),
		cmocka_unit_test_setup(test_a_step_forward_is_adopted_once_it_has_settled, running),
		cmocka_unit_test_setup(test_each_further_move_restarts_the_settling, running),
		cmocka_unit_test_setup(test_a_leap_second_voids_older_tokens, running),
		cmocka_unit_test_setup(test_a_long_step_back_waits_for_the_floor_or_for_its_return,
				       running),
		cmocka_unit_test_setup(test_the_kernels_floor_is_awaited, running),
		cmocka_unit_test_setup(test_a_restart_renews_at_its_first_measurement, running),
		cmocka_unit_test_setup(test_a_restart_forgives_no_step_back, running),
		cmocka_unit_test_setup(test_a_wide_lease_before_a_restart_is_no_contradiction,
				       running),
		cmocka_unit_test_setup(test_a_lapsed_lease_confirms_nothing, cold),
		cmocka_unit_test_setup(test_a_resume_needs_new_measurements_and_no_settling,
				       running),
		cmocka_unit_test_setup(test_a_tight_limit_covers_less, running),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
