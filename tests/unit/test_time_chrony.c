// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* chronyd's replies, and what is made of them. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "time/chrony_tracking.h"
#include "time/wire.h"

#define MS ((s64)NS_PER_MS)
#define SEC ((s64)NS_PER_SEC)
#define TRUE_NS (1800000000 * SEC)
#define HEADER_SIZE 28

static struct chrony_query query;
static u8 reply[CHRONY_REQUEST_SIZE];
static u8 *const data = reply + HEADER_SIZE;
static struct chrony_report report;
static struct chrony_baseline baseline;
static struct span utc;
static struct error err;

static int setup(void **state)
{
	baseline = (struct chrony_baseline){ 0 };
	report = (struct chrony_report){ .reference_id = 0xc0000201,
					 .reference_ns = TRUE_NS,
					 .update_interval_ns = 64 * SEC };
	return 0;
}

static void make_reply(enum chrony_command command, u8 format)
{
	query = (struct chrony_query){ command, 0x01020304 };
	memset(reply, 0, sizeof(reply));
	memcpy(reply, (u8[]){ 6, 2, 0, 0, 0, command, 0, format }, 8);
	wire_put32(reply + 16, query.sequence);
}

/* From a buffer of the exact size, so that the sanitizer sees a read past its end. */
static int parse(size_t len)
{
	u8 *copy = memcpy(malloc(len ? len : 1), reply, len);
	int ret = chrony_read_reply(&query, copy, len, &report);

	free(copy);
	return ret;
}

/* @age_ns after the last update, with the system clock @ahead_ns of UTC. */
static int measure(s64 age_ns, s64 ahead_ns)
{
	struct span system = { age_ns, TRUE_NS + ahead_ns, TRUE_NS + ahead_ns };

	return chrony_measure(&baseline, &report, system, &utc, &err);
}

static void test_a_request_is_padded_to_its_reply(void **state)
{
	const u8 wanted[104] = { 6, 1, 0, 0, 0, 15, 0, 0, 0, 0, 1, 2, [23] = 7 };

	chrony_write_request(&(struct chrony_query){ CHRONY_SOURCE_DATA, 0x102, 7 }, reply);
	assert_memory_equal(reply, wanted, sizeof(wanted));
}

static void test_tracking(void **state)
{
	make_reply(CHRONY_TRACKING, 5);
	wire_put32(data, 0x47505300);
	data[25] = 1;
	data[27] = 2;
	wire_put32(data + 28, 1);
	wire_put32(data + 36, 5);
	wire_put32(data + 40, 0x01800000); /* -2^23 * 2^(0 - 25) */
	wire_put32(data + 64, 0xf8800000); /* 2^23 * 2^(-4 - 25) */
	wire_put32(data + 68, 0x7effffff); /* the largest */
	wire_put32(data + 72, 0x10800000);
	assert_int_equal(parse(104), 0);
	assert_int_equal(report.reference_id, 0x47505300);
	assert_int_equal(report.stratum, 1);
	assert_int_equal(report.leap_status, 2);
	assert_int_equal(report.reference_ns, (SEC << 32) + 5);
	assert_int_equal(report.correction_ns, -250 * MS);
	assert_int_equal(report.root_delay_ns, SEC / 64);
	assert_int_equal(report.root_dispersion_ns, SPAN_MAX_ERROR_NS);
	assert_int_equal(report.update_interval_ns, 64 * SEC);

	wire_put32(data + 28, 0x7fffffff);
	wire_put32(data + 32, 1800000000);
	assert_int_equal(parse(104), 0);
	assert_int_equal(report.reference_ns, TRUE_NS + 5);
	wire_put32(data + 28, 2);
	assert_int_equal(parse(104), -EBADMSG);
}

static void test_source_data(void **state)
{
	make_reply(CHRONY_SOURCE_DATA, 3);
	wire_put16(data + 20, -2);
	data[31] = 0xff;
	assert_int_equal(parse(76), 0);
	assert_true(report.selected && report.reachable);
	assert_int_equal(report.log_poll_interval, -2);
	data[25] = 2;
	data[31] = 0;
	assert_int_equal(parse(76), 0);
	assert_false(report.selected || report.reachable);
}

static void test_short_and_strange_replies_are_refused(void **state)
{
	static const int kinds[][3] = { { CHRONY_N_SOURCES, 2, 32 },
					{ CHRONY_SOURCE_DATA, 3, 76 },
					{ CHRONY_TRACKING, 5, 104 } };
	static const int edits[][2] = { { 0, -EBADMSG }, { 1, -EBADMSG },    { 5, -ENOMSG },
					{ 7, -EBADMSG }, { 9, -EOPNOTSUPP }, { 19, -ENOMSG } };

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		make_reply(kinds[i][0], kinds[i][1]);
		assert_int_equal(parse(kinds[i][2]), 0);
		for (int len = 0; len < kinds[i][2]; len++)
			assert_int_equal(parse(len), -EBADMSG);
		for (size_t e = 0; e < ARRAY_SIZE(edits); e++) {
			reply[edits[e][0]]++;
			assert_int_equal(parse(kinds[i][2]), edits[e][1]);
			reply[edits[e][0]]--;
		}
	}
}

static void test_the_bound_holds_the_correction_whatever_the_leap_status(void **state)
{
	report.correction_ns = -16042 * SEC;
	report.root_delay_ns = 10 * MS;
	report.root_dispersion_ns = 2 * MS;
	assert_int_equal(measure(SEC, 16042 * SEC), 0);
	assert_int_equal(span_middle(utc), TRUE_NS);
	assert_int_equal(span_bound(utc), 16042 * SEC + 7 * MS);
}

static void test_no_reference_and_local_mode_are_refused(void **state)
{
	report.reference_id = 0;
	assert_int_equal(measure(0, 0), -ENOLINK);
	report.reference_id = 0x7f7f0101;
	assert_int_equal(measure(0, 0), -EPERM);
	setup(state);
	report.leap_status = 3;
	assert_int_equal(measure(0, 0), -ENOLINK);
}

static void test_an_update_lasts_eight_intervals(void **state)
{
	assert_int_equal(measure(512 * SEC, 0), 0);
	assert_int_equal(measure(514 * SEC, 0), -ESTALE);
	setup(state);
	assert_int_equal(measure(0, -2 * SEC), -ETIME);
}

static void test_after_a_burst_the_polling_interval_counts(void **state)
{
	report.update_interval_ns = 2 * SEC;
	assert_int_equal(measure(60 * SEC, 0), -ESTALE);
	report.log_poll_interval = 6;
	report.selected = true;
	assert_int_equal(measure(60 * SEC, 0), -ESTALE);
	report.reachable = true;
	assert_int_equal(measure(60 * SEC, 0), 0);
	assert_int_equal(measure(514 * SEC, 0), -ESTALE);
}

static void test_a_step_that_chronyd_has_not_seen_voids_its_word(void **state)
{
	assert_int_equal(measure(0, 0), 0);
	assert_int_equal(measure(5 * SEC, 3 * SEC), -ETIME);
	assert_int_equal(measure(60 * SEC, -SEC), -ETIME);
	/* Its next measurement */
	report.reference_ns += 64 * SEC;
	report.correction_ns = SEC;
	assert_int_equal(measure(64 * SEC, -SEC), 0);
	assert_int_equal(span_middle(utc), TRUE_NS);
}

static void test_its_own_corrections_and_leap_seconds_do_not(void **state)
{
	report.correction_ns = 5 * SEC;
	report.leap_status = 1;
	assert_int_equal(measure(0, -5 * SEC), 0);
	report.correction_ns = 0;
	assert_int_equal(measure(SEC, 0), 0);
	/* A crystal that is 500 ppm off */
	assert_int_equal(measure(400 * SEC, 200 * MS), 0);
	report.leap_status = 0;
	assert_int_equal(measure(401 * SEC, -800 * MS), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(test_a_request_is_padded_to_its_reply, setup),
		cmocka_unit_test_setup(test_tracking, setup),
		cmocka_unit_test_setup(test_source_data, setup),
		cmocka_unit_test_setup(test_short_and_strange_replies_are_refused, setup),
		cmocka_unit_test_setup(test_the_bound_holds_the_correction_whatever_the_leap_status,
				       setup),
		cmocka_unit_test_setup(test_no_reference_and_local_mode_are_refused, setup),
		cmocka_unit_test_setup(test_an_update_lasts_eight_intervals, setup),
		cmocka_unit_test_setup(test_after_a_burst_the_polling_interval_counts, setup),
		cmocka_unit_test_setup(test_a_step_that_chronyd_has_not_seen_voids_its_word, setup),
		cmocka_unit_test_setup(test_its_own_corrections_and_leap_seconds_do_not, setup),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
