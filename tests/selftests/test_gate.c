// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Failing closed: each cause, what it does to a token in flight, and the way back. */

#include "cell.h"

TEST(a_new_module_is_shut_until_it_has_every_fact)
{
	ASSERT_EQ(0, module_reload("") ?: helper_attach(&helper) ?: intended_open(&client));
	EXPECT_VERDICT(NOT_CONFIGURED, &tokens[0]);
	SET_TRUST();
	EXPECT_VERDICT(TIME_UNTRUSTED, &tokens[0]);
	ASSERT_EQ(0, helper_set_time(&helper, 0));
	EXPECT_VERDICT(AUDIT_UNAVAILABLE, &tokens[0]);
	EXPECT_GRANT(NO_GRANT);
	ASSERT_EQ(0, helper_set_audit(&helper, FOREVER));
	EXPECT_VERDICT(OK, &tokens[0]);
}

TEST_F(cell, the_latch_holds_until_a_reset)
{
	EXPECT_VERDICT(OK, &tokens[0]);
	ASSERT_EQ(0, helper_command(&helper, INTENDED_CMD_LATCH));
	EXPECT_GRANT(TAMPERED);
	ASSERT_EQ(0, helper_command(&helper, INTENDED_CMD_HOLD));
	helper_close(&helper);
	ASSERT_EQ(0, helper_attach(&helper) ?: helper_set_time(&helper, 3600000));
	EXPECT_VERDICT(TAMPERED, &tokens[0]);

	ASSERT_EQ(0, helper_command(&helper, INTENDED_CMD_RESET));
	EXPECT_VERDICT(NOT_CONFIGURED, &tokens[0]);
	ASSERT_EQ(0, helper_open_gate(&helper));
	EXPECT_VERDICT(OK, &tokens[0]);
}

TEST_F(cell, a_hold_can_be_lifted)
{
	EXPECT_VERDICT(OK, &tokens[0]);
	helper_begin(&helper, INTENDED_CMD_HOLD);
	helper_put(&helper, INTENDED_A_HELD, NULL, 0);
	ASSERT_EQ(0, helper_send(&helper));
	EXPECT_VERDICT(TAMPERED, &tokens[0]);
	ASSERT_EQ(0, helper_command(&helper, INTENDED_CMD_HOLD));
	EXPECT_GRANT(TAMPERED);
	EXPECT_VERDICT(OK, &tokens[0]);
}

/* tokens[0] is in flight, on this file and on any other. */
static void expect_only_in_flight(struct __test_metadata *_metadata, __u32 reason)
{
	struct intended_client second;

	EXPECT_EQ(reason, status_of(&client).gate);
	EXPECT_EQ(reason, reason_for(&client, &tokens[1]));
	EXPECT_EQ(reason, reason_for(&client, &token_other_actor));
	EXPECT_GRANT(OK);
	EXPECT_VERDICT(OK, &tokens[0]);
	ASSERT_EQ(0, intended_open(&second));
	EXPECT_EQ(INTENDED_OK, reason_for(&second, &tokens[0]));
	intended_close(&second);
}

TEST_F(cell, stale_keys_keep_new_tokens_out)
{
	SET_TRUST(.fresh_until_ms = { EPOCH_MS + 3600000, 1 });
	EXPECT_VERDICT(OK, &tokens[0]);
	ASSERT_EQ(0, helper_set_time(&helper, 3600001));
	expect_only_in_flight(_metadata, INTENDED_KEYS_STALE);
	SET_TRUST();
	EXPECT_VERDICT(OK, &tokens[1]);
}

TEST_F(cell, one_stale_issuer_does_not_stop_another)
{
	SET_TRUST(.keys = { &key_main, &key_second }, .fresh_until_ms = { 0, 1 });
	EXPECT_GATE(OK);
	EXPECT_VERDICT(OK, &tokens[0]);
	EXPECT_VERDICT(KEYS_STALE, &token_second);
	SET_TRUST(.keys = { &key_main, &key_second });
	EXPECT_VERDICT(OK, &token_second);
}

TEST_F(cell, no_store_or_no_upload_keeps_new_tokens_out)
{
	EXPECT_VERDICT(OK, &tokens[0]);
	ASSERT_EQ(0, helper_set_audit(&helper, 0));
	expect_only_in_flight(_metadata, INTENDED_AUDIT_UNAVAILABLE);
	ASSERT_EQ(0, helper_set_audit(&helper, EPOCH_MS + 3600000));
	EXPECT_GATE(OK);
	ASSERT_EQ(0, helper_set_time(&helper, 3600001));
	expect_only_in_flight(_metadata, INTENDED_AUDIT_UNAVAILABLE);
}

TEST_F(cell, a_lapsed_lease_ends_the_grant_for_good)
{
	ASSERT_EQ(0, helper_set_time(&helper, 3600000));
	EXPECT_VERDICT(OK, &tokens[0]);
	helper_begin_time(&helper, EPOCH_MS + 7200000, raw_ns(), 0, 300);
	ASSERT_EQ(0, helper_send(&helper));
	ASSERT_EQ(1, intended_wait_end(&client, 60000));
	EXPECT_GRANT(TIME_UNTRUSTED);
	EXPECT_VERDICT(TIME_UNTRUSTED, &tokens[0]);

	ASSERT_EQ(0, helper_set_time(&helper, 10800000));
	EXPECT_GRANT(TIME_UNTRUSTED);
	EXPECT_VERDICT(OK, &tokens[0]);
}

TEST_F(cell, a_dropped_lease_needs_a_newer_sample)
{
	__u64 before_ns = raw_ns();

	EXPECT_VERDICT(OK, &tokens[0]);
	ASSERT_EQ(0, helper_command(&helper, INTENDED_CMD_DROP_TIME));
	EXPECT_GRANT(TIME_UNTRUSTED);
	helper_begin_time(&helper, EPOCH_MS + 3600000, before_ns, 0, 60000);
	EXPECT_EQ(-EINVAL, helper_send(&helper));
	EXPECT_GATE(TIME_UNTRUSTED);
}

TEST_F(cell, a_helper_that_comes_after_an_outage_starts_without_the_old_keys)
{
	ASSERT_EQ(0, helper_command(&helper, INTENDED_CMD_DROP_TIME));
	helper_close(&helper);
	ASSERT_EQ(0, helper_attach(&helper) ?: helper_set_time(&helper, 3600000));
	EXPECT_VERDICT(NOT_CONFIGURED, &tokens[0]);
}

TEST_F(cell, time_set_back_revives_nothing)
{
	ASSERT_EQ(0, helper_set_time(&helper, 3600000));
	EXPECT_VERDICT(EXPIRED, &token_minute);
	ASSERT_EQ(0, helper_set_time(&helper, 0));
	EXPECT_VERDICT(TIME_UNTRUSTED, &token_minute);

	helper_begin_time(&helper, EPOCH_MS + 7200000, raw_ns(), 0, 600000);
	helper_put_u64(&helper, INTENDED_A_VOID_BEFORE_MS, EPOCH_MS + 1);
	ASSERT_EQ(0, helper_send(&helper));
	ASSERT_EQ(0, helper_set_time(&helper, 10800000));
	EXPECT_VERDICT(EXPIRED, &tokens[0]);
}

TEST_F(cell, the_system_clock_is_not_read)
{
	struct timespec was, wrong = { .tv_sec = 2100000000 };

	EXPECT_VERDICT(OK, &tokens[0]);
	clock_gettime(CLOCK_REALTIME, &was);
	ASSERT_EQ(0, clock_settime(CLOCK_REALTIME, &wrong));
	EXPECT_GRANT(OK);
	EXPECT_VERDICT(OK, &tokens[1]);
	clock_settime(CLOCK_REALTIME, &was);
}

TEST_F(cell, a_suspend_ends_the_lease)
{
	__u64 before_ns = raw_ns();
	int ret;

	EXPECT_VERDICT(OK, &tokens[0]);
	/* The kernel's test mode goes as far as freezing every task, and then resumes. */
	if (write_file("/sys/power/pm_test", "freezer"))
		SKIP(return, "no CONFIG_PM_DEBUG");
	write_file("/sys/module/suspend/parameters/pm_test_delay", "0");
	ret = write_file("/sys/power/state", "freeze");
	write_file("/sys/power/pm_test", "none");
	ASSERT_EQ(0, ret);

	EXPECT_GRANT(TIME_UNTRUSTED);
	helper_begin_time(&helper, EPOCH_MS + 3600000, before_ns, 0, 600000);
	EXPECT_EQ(-EINVAL, helper_send(&helper));
	ASSERT_EQ(0, helper_set_time(&helper, 3600000));
	EXPECT_VERDICT(OK, &tokens[0]);
}

TEST_HARNESS_MAIN
