// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "identity/timeline.h"
#include "util/clock.h"

#define SEC ((s64)NS_PER_SEC)
#define YEAR (365 * 86400 * SEC)
#define EPOCH_NS (55 * YEAR)
#define POLL_NS (SEC / 5)
#define SETTLE_SECS 1800

static struct timeline line;
static u64 raw_ns;
static bool witnessed;

static void boot(u64 mark_ns)
{
	line = (struct timeline){ 10 * SEC, SETTLE_SECS * SEC, mark_ns };
	raw_ns = 0;
	witnessed = true;
}

/* One sample, @error_ns from the true time. */
static enum timeline_verdict poll(s64 error_ns)
{
	raw_ns += POLL_NS;
	return timeline_add(&line, &(struct timeline_sample){ EPOCH_NS + raw_ns + error_ns, raw_ns,
							      NS_PER_MS, witnessed });
}

/* Returns the worst verdict. */
static enum timeline_verdict hold(s64 error_ns, int secs)
{
	enum timeline_verdict worst = TIMELINE_OK;

	for (s64 i = 0; i < secs * SEC / POLL_NS; i++) {
		enum timeline_verdict verdict = poll(error_ns);

		worst = verdict > worst ? verdict : worst;
	}
	return worst;
}

static void assert_mark_is_recent(void)
{
	assert_in_range(line.mark_ns, EPOCH_NS + raw_ns - 3 * SEC, EPOCH_NS + raw_ns);
}

static void first_sample_makes_a_mark(void **state)
{
	boot(0);
	assert_int_equal(poll(0), TIMELINE_OK);
	assert_mark_is_recent();
	assert_int_equal(hold(-3600 * SEC, 3), TIMELINE_ROLLED_BACK);
}

static void wild_forward_samples_do_not_lift_it(void **state)
{
	boot(0);
	hold(0, 2 * SETTLE_SECS);
	poll(10 * YEAR);
	assert_mark_is_recent();
	assert_int_equal(hold(0, 10), TIMELINE_OK);
	hold(YEAR, SETTLE_SECS - 1);
	assert_mark_is_recent();
	assert_int_equal(hold(0, 10), TIMELINE_OK);
}

static void wild_first_sample_after_a_boot_does_not_lift_it(void **state)
{
	boot(EPOCH_NS);
	poll(YEAR);
	assert_int_equal(hold(0, 10), TIMELINE_OK);
	assert_mark_is_recent();
}

static void wild_first_sample_ever_is_replaced(void **state)
{
	boot(0);
	witnessed = false;
	poll(YEAR);
	assert_int_equal(hold(0, 11), TIMELINE_OK);
	assert_mark_is_recent();
	assert_int_equal(hold(-60 * SEC, 3), TIMELINE_ROLLED_BACK);
}

static void silence_does_not_settle_a_jump(void **state)
{
	boot(EPOCH_NS);
	poll(YEAR);
	raw_ns += 2 * SETTLE_SECS * SEC;
	poll(YEAR);
	assert_int_equal(hold(0, 10), TIMELINE_OK);
}

static void it_catches_up_after_a_long_shutdown(void **state)
{
	boot(EPOCH_NS - YEAR);
	assert_int_equal(hold(0, SETTLE_SECS + 1), TIMELINE_OK);
	assert_mark_is_recent();
	assert_int_equal(hold(-60 * SEC, 3), TIMELINE_ROLLED_BACK);
}

static void leap_seconds_and_corrections_are_no_rollback(void **state)
{
	boot(0);
	hold(0, 2 * SETTLE_SECS);
	assert_int_equal(hold(-SEC, 60), TIMELINE_OK);
	assert_int_equal(hold(-10 * SEC, 60), TIMELINE_OK);
	assert_int_equal(poll(-21 * SEC), TIMELINE_BEHIND);
}

static void backward_glitches_are_withheld_but_forgiven(void **state)
{
	boot(EPOCH_NS);
	for (int i = 0; i < 5; i++) {
		assert_int_equal(hold(-YEAR, 1), TIMELINE_BEHIND);
		assert_int_equal(hold(0, 5), TIMELINE_OK);
	}
}

static void a_rollback_across_a_boot_is_never_used(void **state)
{
	boot(EPOCH_NS);
	assert_int_equal(poll(-3600 * SEC), TIMELINE_BEHIND);
	assert_int_equal(hold(-3600 * SEC, 3), TIMELINE_ROLLED_BACK);
	assert_int_equal(line.mark_ns, EPOCH_NS);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(first_sample_makes_a_mark),
		cmocka_unit_test(wild_forward_samples_do_not_lift_it),
		cmocka_unit_test(wild_first_sample_after_a_boot_does_not_lift_it),
		cmocka_unit_test(wild_first_sample_ever_is_replaced),
		cmocka_unit_test(silence_does_not_settle_a_jump),
		cmocka_unit_test(it_catches_up_after_a_long_shutdown),
		cmocka_unit_test(leap_seconds_and_corrections_are_no_rollback),
		cmocka_unit_test(backward_glitches_are_withheld_but_forgiven),
		cmocka_unit_test(a_rollback_across_a_boot_is_never_used),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
