// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "core/lease.h"
#include "unit.h"

#define MS 1000000ULL
#define SEC (1000 * MS)
#define UTC_MS 1800000000000ULL
#define RAW (100 * SEC)

static struct intended_lease lease;
static struct intended_sample sample;

static int setup(void **state)
{
	lease = (struct intended_lease){ 0 };
	sample = (struct intended_sample){ .utc_ns = UTC_MS * MS,
					   .raw_ns = RAW,
					   .bound_ns = 10 * MS,
					   .holdover_ms = 5000,
					   .max_offset_ms = 500 };
	return 0;
}

static struct intended_time at(u64 raw_ns)
{
	struct intended_time time;

	intended_lease_read(&lease, raw_ns, &time);
	return time;
}

static void renew(u64 utc_ms, u64 raw_ns)
{
	sample.utc_ns = utc_ms * MS;
	sample.raw_ns = raw_ns;
	assert_null(intended_lease_renew(&lease, &sample, raw_ns));
}

static void the_bound_widens_until_the_holdover_ends(void **state)
{
	assert_false(at(0).trusted);
	renew(UTC_MS, RAW);
	assert_int_equal(at(RAW).late_ms, UTC_MS + 10);
	assert_int_equal(at(RAW + 1).late_ms, UTC_MS + 11);
	assert_int_equal(at(RAW + 4 * SEC).now_ms, UTC_MS + 4000);
	assert_int_equal(at(RAW + 4 * SEC).bound_ns, 10 * MS + 800000);
	assert_int_equal(at(RAW + 4 * SEC).early_ms, UTC_MS + 3989);
	assert_true(at(RAW + 5 * SEC - 1).trusted);
	assert_false(at(RAW + 5 * SEC).trusted);
	assert_int_equal(at(RAW + 5 * SEC).late_ms, 0);
}

static void a_wide_bound_ends_the_lease_sooner(void **state)
{
	sample.bound_ns = 500 * MS - 200000;
	renew(UTC_MS, RAW);
	assert_int_equal(at(RAW).until_ns, RAW + SEC);
	assert_true(at(RAW + SEC - 1).trusted);
}

static void bad_samples_change_nothing(void **state)
{
	struct intended_sample bad[9];
	struct intended_lease before;
	size_t i;

	renew(UTC_MS, RAW);
	before = lease;
	for (i = 0; i < ARRAY_SIZE(bad); i++)
		bad[i] = sample;
	bad[0].holdover_ms = 0;
	bad[1].holdover_ms = INTENDED_MAX_HOLDOVER_MS + 1;
	bad[2].max_offset_ms = 0;
	bad[3].max_offset_ms = INTENDED_MAX_OFFSET_MS + 1;
	bad[4].utc_ns = 0;
	bad[5].utc_ns = ~0ULL;
	bad[6].bound_ns = 500 * MS + 1;
	bad[7].raw_ns = RAW + SEC + 1;
	bad[8].raw_ns = RAW - 1;
	for (i = 0; i < ARRAY_SIZE(bad); i++) {
		assert_non_null(intended_lease_renew(&lease, &bad[i], RAW + SEC));
		assert_memory_equal(&lease, &before, sizeof(lease));
	}
}

static void late_stands_still_after_a_step_back(void **state)
{
	renew(UTC_MS, RAW);
	renew(UTC_MS - 1000, RAW);
	assert_false(at(RAW + 500 * MS).trusted);
	renew(UTC_MS - 400, RAW + 600 * MS);
	assert_int_equal(at(RAW + 600 * MS).late_ms, UTC_MS + 10);
	assert_int_equal(at(RAW + 600 * MS).bound_ns, 410 * MS);
	assert_int_equal(at(RAW + 2 * SEC).late_ms, UTC_MS + 1011);
}

static void time_goes_on_while_there_is_no_lease(void **state)
{
	renew(UTC_MS, RAW);
	intended_lease_drop(&lease, RAW + SEC);
	assert_false(at(RAW + SEC).trusted);
	renew(UTC_MS + 2000, RAW + 60 * SEC);
	assert_false(at(RAW + 60 * SEC).trusted);
	renew(UTC_MS + 61000, RAW + 61 * SEC);
	assert_int_equal(at(RAW + 61 * SEC).bound_ns, 10 * MS);
}

/* A deadline is safe, and early by no more than the rounding of the drift. */
static void a_deadline_comes_before_late_passes_the_end(void **state)
{
	struct intended_time time;
	u64 life_ms, deadline_ns;

	renew(UTC_MS, RAW);
	time = at(RAW + 12345);
	for (life_ms = 11; life_ms < 4900; life_ms += 7) {
		deadline_ns = intended_time_deadline_ns(&time, UTC_MS + life_ms);
		assert_true(at(deadline_ns - 1).late_ms <= UTC_MS + life_ms);
		assert_true(at(deadline_ns + 1000).late_ms > UTC_MS + life_ms);
	}
	assert_int_equal(intended_time_deadline_ns(&time, UTC_MS + 10), 0);
	assert_true(intended_time_deadline_ns(&time, 1ULL << 54) > 1ULL << 61);
	time = at(RAW + 9 * SEC);
	assert_int_equal(intended_time_deadline_ns(&time, 1ULL << 53), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(the_bound_widens_until_the_holdover_ends, setup),
		cmocka_unit_test_setup(a_wide_bound_ends_the_lease_sooner, setup),
		cmocka_unit_test_setup(bad_samples_change_nothing, setup),
		cmocka_unit_test_setup(late_stands_still_after_a_step_back, setup),
		cmocka_unit_test_setup(time_goes_on_while_there_is_no_lease, setup),
		cmocka_unit_test_setup(a_deadline_comes_before_late_passes_the_end, setup),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
