// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* ptp4l's replies, and what is made of them, including the PHC that no guest has. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "time/ptp_sync.h"
#include "time/wire.h"

#define MS ((s64)NS_PER_MS)
#define SEC ((s64)NS_PER_SEC)
#define TRUE_NS (1800000000 * SEC)
#define SYNC_RAW_NS (100 * SEC)

static struct ptp_query query;
static u8 reply[160];
static u8 *const data = reply + PTP_REQUEST_SIZE;
static struct ptp_report report;
static struct ptp_history history;
static struct span utc;
static struct error err;

static int setup(void **state)
{
	history = (struct ptp_history){ 0 };
	report = (struct ptp_report){ .port = 1,
				      .port_state = PTP_STATE_SLAVE,
				      .grandmaster_present = true,
				      .grandmaster_accuracy = 0xfe,
				      .utc_offset_secs = 37,
				      .ingress_ns = TRUE_NS + SYNC_RAW_NS };
	return 0;
}

/* Starts a reply with @len bytes of zeroed data, and returns its length. */
static size_t make_reply(enum ptp_data_set data_set, size_t len)
{
	query = (struct ptp_query){ data_set, PTP_ALL_PORTS, 0x1234, 24, 1 };
	memset(reply, 0, sizeof(reply));
	ptp_write_request(&query, reply);
	wire_put16(reply + 2, PTP_REQUEST_SIZE + len);
	reply[46] = 2;
	wire_put16(reply + 50, 2 + len);
	return PTP_REQUEST_SIZE + len;
}

/* From a buffer of the exact size, so that the sanitizer sees a read past its end. */
static int parse(size_t len)
{
	u8 *copy = memcpy(malloc(len ? len : 1), reply, len);
	int ret = ptp_read_reply(&query, copy, len, &report);

	free(copy);
	return ret;
}

static void put64(u8 *at, s64 value)
{
	wire_put32(at, (u64)value >> 32);
	wire_put32(at + 4, value);
}

/* Reads a local clock that is @ahead_ns of UTC, @after_ns after the Sync. */
static void read_clock(s64 after_ns, s64 ahead_ns)
{
	ptp_history_add(&history, (struct span){ SYNC_RAW_NS + after_ns, TRUE_NS + ahead_ns,
						 TRUE_NS + ahead_ns });
}

static int measure_clock(s64 ahead_ns)
{
	read_clock(-100 * MS, ahead_ns);
	read_clock(100 * MS, ahead_ns);
	report.ingress_ns = TRUE_NS + SYNC_RAW_NS + ahead_ns;
	return ptp_sync_measure(&history, &report, &utc, &err);
}

static void test_a_request_is_a_get_that_goes_no_further(void **state)
{
	const u8 wanted[PTP_REQUEST_SIZE] = { 0x1d, 2,	  0,	54,   44,   [30] = 0xab, 0xcd, 4,
					      0x7f, 0xff, 0xff, 0xff, 0xff, 0xff,	 0xff, 0xff,
					      0xff, 0,	  3,	0,    0,    0,		 0,    0,
					      1,    0,	  2,	0x20, 0x04 };

	ptp_write_request(&(struct ptp_query){ PTP_PORT_DATA_SET, 3, 0xabcd, 44, 1 }, reply);
	assert_memory_equal(reply, wanted, sizeof(wanted));
}

static void test_time_status_of_both_versions(void **state)
{
	for (int version = 0x02; version <= 0x12; version += 0x10) {
		size_t len = make_reply(PTP_TIME_STATUS_NP, 50);

		report = (struct ptp_report){ 0 };
		reply[1] = version;
		put64(data, -1234);
		put64(data + 8, TRUE_NS);
		data[41] = 1;
		memcpy(data + 42, "identity", 8);
		assert_int_equal(parse(len), 0);
		assert_int_equal(report.master_offset_ns, -1234);
		assert_int_equal(report.ingress_ns, TRUE_NS);
		assert_true(report.grandmaster_present);
		assert_memory_equal(report.grandmaster, "identity", 8);
	}
}

static void test_the_other_data_sets(void **state)
{
	size_t len = make_reply(PTP_PORT_DATA_SET, 26);

	data[9] = 2;
	data[10] = 8;
	data[22] = 0xfd;
	assert_int_equal(parse(len), 0);
	assert_int_equal(report.port, 2);
	assert_string_equal(ptp_state_name(report.port_state), "UNCALIBRATED");
	assert_int_equal(report.log_sync_interval, -3);

	len = make_reply(PTP_CURRENT_DATA_SET, 18);
	put64(data + 10, -700 * 65536);
	assert_int_equal(parse(len), 0);
	assert_int_equal(report.path_delay_ns, -700);

	len = make_reply(PTP_PARENT_DATA_SET, 32);
	data[20] = 0x21;
	assert_int_equal(parse(len), 0);
	assert_int_equal(report.grandmaster_accuracy, 0x21);

	len = make_reply(PTP_TIME_PROPERTIES_DATA_SET, 4);
	data[1] = 38;
	data[2] = 0x08;
	assert_int_equal(parse(len), 0);
	assert_int_equal(report.utc_offset_secs, 38);
	assert_true(report.ptp_timescale);
	assert_false(report.utc_offset_valid);
	data[2] = 0x04;
	assert_int_equal(parse(len), 0);
	assert_true(report.utc_offset_valid);

	len = make_reply(PTP_PORT_PROPERTIES_NP, 18);
	memcpy(data + 11, "\3\4eth1x", 7);
	assert_int_equal(parse(len), 0);
	assert_true(report.hardware_timestamps);
	assert_string_equal(report.interface, "eth1");
	data[12] = 6;
	assert_int_equal(parse(len), -EBADMSG);
}

static void test_short_replies_are_refused(void **state)
{
	static const struct {
		enum ptp_data_set data_set;
		size_t len;
	} sets[] = { { PTP_DEFAULT_DATA_SET, 20 },  { PTP_CURRENT_DATA_SET, 18 },
		     { PTP_PARENT_DATA_SET, 32 },   { PTP_TIME_PROPERTIES_DATA_SET, 4 },
		     { PTP_PORT_DATA_SET, 26 },	    { PTP_TIME_STATUS_NP, 50 },
		     { PTP_PORT_PROPERTIES_NP, 13 } };

	for (size_t i = 0; i < ARRAY_SIZE(sets); i++) {
		size_t whole = make_reply(sets[i].data_set, sets[i].len);

		assert_int_equal(parse(whole), 0);
		for (size_t len = 0; len < whole; len++)
			assert_int_equal(parse(len), -EBADMSG);
		for (size_t len = 0; len < sets[i].len; len++)
			assert_int_equal(parse(make_reply(sets[i].data_set, len)), -EBADMSG);
		assert_int_equal(parse(make_reply(sets[i].data_set, sets[i].len + 8)), 0);
	}
}

static void test_strange_replies(void **state)
{
	static const struct {
		size_t at;
		u8 value;
		int ret;
	} edits[] = { { 0, 0x10, -EBADMSG }, { 1, 1, -EBADMSG },  { 4, 0, -ENOMSG },
		      { 31, 0, -ENOMSG },    { 46, 0, -ENOMSG },  { 49, 2, -EOPNOTSUPP },
		      { 49, 3, -EBADMSG },   { 50, 1, -EBADMSG }, { 53, 4, -EBADMSG } };

	for (size_t i = 0; i < ARRAY_SIZE(edits); i++) {
		size_t len = make_reply(PTP_TIME_STATUS_NP, 50);

		reply[edits[i].at] = edits[i].value;
		assert_int_equal(parse(len), edits[i].ret);
		assert_true(report.grandmaster_present);
	}
}

static void test_only_a_slave_port_with_a_sync_counts(void **state)
{
	assert_int_equal(ptp_sync_check(&history, &report, &err), 1);
	for (int port_state = 0; port_state < 256; port_state++) {
		report.port_state = port_state;
		assert_int_equal(ptp_sync_check(&history, &report, &err) > 0, port_state == 9);
	}
	setup(state);
	report.ingress_ns = 0;
	assert_int_equal(ptp_sync_check(&history, &report, &err), -ENOLINK);
	setup(state);
	report.grandmaster_present = false;
	assert_int_equal(ptp_sync_check(&history, &report, &err), -ENOLINK);
}

static void test_a_frozen_sync_is_measured_once_and_goes_stale(void **state)
{
	assert_int_equal(measure_clock(0), 0);
	read_clock(2 * SEC, 0);
	assert_int_equal(ptp_sync_check(&history, &report, &err), 0);
	/* Setting the clock back does not make it young again. */
	read_clock(3 * SEC, -3 * SEC);
	assert_int_equal(ptp_sync_check(&history, &report, &err), -ESTALE);
	report.log_sync_interval = 1;
	assert_int_equal(ptp_sync_check(&history, &report, &err), 0);
}

static void test_a_sync_from_before_the_start_must_be_recent(void **state)
{
	read_clock(SEC, 0);
	assert_int_equal(ptp_sync_measure(&history, &report, &utc, &err), 0);
	assert_int_equal(utc.raw_ns, SYNC_RAW_NS);
	assert_int_equal(span_bound(utc), MS);
	setup(state);
	read_clock(3 * SEC, 0);
	assert_int_equal(ptp_sync_measure(&history, &report, &utc, &err), -ESTALE);
}

static void test_the_bound_holds_the_offset_the_path_and_the_grandmaster(void **state)
{
	report.master_offset_ns = -700 * MS;
	report.path_delay_ns = 3 * MS;
	report.grandmaster_accuracy = 0x2b;
	assert_int_equal(measure_clock(-700 * MS), 0);
	assert_int_equal(utc.raw_ns, SYNC_RAW_NS);
	assert_int_equal(span_middle(utc), TRUE_NS);
	assert_int_equal(span_bound(utc), 713 * MS);
}

static void test_the_utc_offset_applies_to_a_phc_on_the_ptp_timescale_only(void **state)
{
	for (int hardware = 0; hardware < 2; hardware++) {
		for (int timescale = 0; timescale < 2; timescale++) {
			setup(state);
			report.hardware_timestamps = hardware;
			report.ptp_timescale = timescale;
			assert_int_equal(measure_clock(hardware && timescale ? 37 * SEC : 0), 0);
			assert_int_equal(span_middle(utc), TRUE_NS);
			assert_int_equal(span_bound(utc), 0);
		}
	}
}

static void test_an_offset_that_is_neither_vouched_for_nor_plausible_is_refused(void **state)
{
	report.hardware_timestamps = true;
	report.ptp_timescale = true;
	report.utc_offset_secs = 36;
	assert_int_equal(measure_clock(36 * SEC), -ERANGE);

	report.utc_offset_valid = true;
	assert_int_equal(ptp_sync_measure(&history, &report, &utc, &err), 0);
	assert_int_equal(span_middle(utc), TRUE_NS);
}

static void test_a_step_after_the_sync_never_falsifies_it(void **state)
{
	static const s64 steps_ns[] = { -3600 * SEC, -SEC, -50 * MS, 50 * MS, SEC, 3600 * SEC };

	for (size_t i = 0; i < ARRAY_SIZE(steps_ns); i++) {
		int ret;

		setup(state);
		read_clock(-100 * MS, 0);
		read_clock(100 * MS, steps_ns[i]);
		ret = ptp_sync_measure(&history, &report, &utc, &err);
		assert_int_equal(ret, steps_ns[i] < -100 * MS || steps_ns[i] > SEC ? -ESTALE : 0);
		if (!ret)
			assert_in_range(TRUE_NS, utc.low_ns, utc.high_ns);
	}
}

static void test_a_sync_that_is_reported_late_is_placed_by_older_readings(void **state)
{
	read_clock(-300 * MS, -SEC);
	read_clock(-100 * MS, 0);
	read_clock(100 * MS, 20 * MS);
	read_clock(300 * MS, 20 * MS);
	assert_int_equal(ptp_sync_measure(&history, &report, &utc, &err), 0);
	assert_int_equal(utc.low_ns, TRUE_NS);
	assert_int_equal(utc.high_ns, TRUE_NS + 20 * MS);
}

static void test_absurd_offsets_are_refused(void **state)
{
	report.master_offset_ns = INT64_MIN;
	assert_int_equal(measure_clock(0), -ERANGE);
	report.master_offset_ns = 1000 * SEC;
	assert_int_equal(measure_clock(-TRUE_NS), -ERANGE);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup(test_a_request_is_a_get_that_goes_no_further, setup),
		cmocka_unit_test_setup(test_time_status_of_both_versions, setup),
		cmocka_unit_test_setup(test_the_other_data_sets, setup),
		cmocka_unit_test_setup(test_short_replies_are_refused, setup),
		cmocka_unit_test_setup(test_strange_replies, setup),
		cmocka_unit_test_setup(test_only_a_slave_port_with_a_sync_counts, setup),
		cmocka_unit_test_setup(test_a_frozen_sync_is_measured_once_and_goes_stale, setup),
		cmocka_unit_test_setup(test_a_sync_from_before_the_start_must_be_recent, setup),
		cmocka_unit_test_setup(test_the_bound_holds_the_offset_the_path_and_the_grandmaster,
				       setup),
		cmocka_unit_test_setup(
			test_the_utc_offset_applies_to_a_phc_on_the_ptp_timescale_only, setup),
		cmocka_unit_test_setup(
			test_an_offset_that_is_neither_vouched_for_nor_plausible_is_refused, setup),
		cmocka_unit_test_setup(test_a_step_after_the_sync_never_falsifies_it, setup),
		cmocka_unit_test_setup(
			test_a_sync_that_is_reported_late_is_placed_by_older_readings, setup),
		cmocka_unit_test_setup(test_absurd_offsets_are_refused, setup),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
