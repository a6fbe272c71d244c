// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The audit ring. */

#include <sys/prctl.h>

#include "cell.h"

static struct intended_record records[2048];

static int drain(void)
{
	return helper_drain(&helper, records, ARRAY_SIZE(records));
}

TEST_F(cell, an_admission_is_recorded_once_with_its_caller)
{
	struct intended_client second;

	prctl(PR_SET_NAME, "a\"b\n");
	ASSERT_EQ(0, intended_open(&second));
	ASSERT_EQ(0, seteuid(1234));
	EXPECT_VERDICT(OK, &tokens[0]);
	EXPECT_VERDICT(OK, &tokens[0]);
	EXPECT_EQ(INTENDED_OK, reason_for(&second, &tokens[0]));
	ASSERT_EQ(0, seteuid(0));

	ASSERT_EQ(1, drain());
	EXPECT_EQ(1, records[0].number);
	EXPECT_EQ(INTENDED_RECORD_DECISION, records[0].kind);
	EXPECT_EQ(INTENDED_OK, records[0].reason);
	EXPECT_EQ(INTENDED_RECORD_AUTHENTIC | INTENDED_RECORD_DIGEST, records[0].flags);
	EXPECT_LE(EPOCH_MS, records[0].time_ms);
	EXPECT_LT(0, records[0].bound_ns);
	EXPECT_EQ(1501, records[0].code);
	EXPECT_EQ(getpid(), records[0].pid);
	EXPECT_EQ(1234, records[0].uid);
	EXPECT_STREQ("a\"b\n", records[0].comm);
	EXPECT_STREQ("t-0", records[0].jti);
	EXPECT_STREQ("main", records[0].kid);
	EXPECT_STREQ("arm", records[0].actor);
	EXPECT_EQ(0, drain());
}

TEST_F(cell, nothing_unauthenticated_is_recorded_as_fact)
{
	char *forged = strdup(tokens[1].text);
	char *digit = forged + strlen(forged) - 10;

	*digit = *digit == 'A' ? 'B' : 'A';
	EXPECT_VERDICT(ACTOR_MISMATCH, &token_other_actor);
	EXPECT_VERDICT(SIGNATURE_INVALID, &(struct token){ forged });
	ASSERT_EQ(2, drain());
	EXPECT_STREQ("other-actor", records[0].jti);
	EXPECT_EQ(INTENDED_RECORD_DIGEST, records[1].flags);
	EXPECT_EQ(0, records[1].code);
	EXPECT_STREQ("", records[1].jti);
	EXPECT_STREQ("", records[1].kid);
}

TEST_F(cell, records_stay_until_they_are_acknowledged)
{
	int i;

	for (i = 0; i < 3; i++)
		EXPECT_VERDICT(OK, &tokens[i]);
	helper_begin(&helper, INTENDED_CMD_DRAIN);
	helper_put_u64(&helper, INTENDED_A_ACK, 1);
	helper_put_u64(&helper, INTENDED_A_FROM, 3);
	ASSERT_EQ(0, helper_send(&helper));
	EXPECT_NE(NULL, helper_reply(&helper, INTENDED_A_RECORD, 0));
	EXPECT_EQ(NULL, helper_reply(&helper, INTENDED_A_RECORD, 1));

	helper_close(&helper);
	ASSERT_EQ(0, helper_attach(&helper));
	ASSERT_EQ(2, drain());
	EXPECT_STREQ("t-1", records[0].jti);
}

TEST_F(cell, a_full_ring_refuses_new_tokens_until_it_is_drained)
{
	int i;

	ASSERT_EQ(0, cell_start("audit_records=16"));
	for (i = 0; i < 16; i++)
		EXPECT_VERDICT(OK, &tokens[i]);
	EXPECT_VERDICT(AUDIT_UNAVAILABLE, &tokens[16]);
	EXPECT_GRANT(OK);
	EXPECT_VERDICT(OK, &tokens[3]);
	ASSERT_LE(16, drain());
	for (i = 0; i < 16; i++)
		EXPECT_STREQ(tokens[i].jti, records[i].jti);
	EXPECT_VERDICT(OK, &tokens[16]);
}

/* Returns how many denials were recorded singly, or -1 if @total are not accounted for. */
static int account_for_denials(__u64 total)
{
	__u64 end_ns = raw_ns() + 30000 * NS_PER_MS;
	int singly = 0, i, count;

	while (total && raw_ns() < end_ns && (count = drain()) >= 0) {
		for (i = 0; i < count; i++) {
			if (records[i].reason != INTENDED_MALFORMED)
				continue;
			total -= records[i].count;
			singly += records[i].kind == INTENDED_RECORD_DECISION;
		}
	}
	return total ? -1 : singly;
}

TEST_F(cell, denials_cannot_crowd_out_admissions)
{
	int i;

	ASSERT_EQ(0, cell_start("audit_records=16"));
	for (i = 0; i < 1000; i++)
		EXPECT_VERDICT(MALFORMED, &(struct token){ "x" });
	for (i = 0; i < 12; i++)
		EXPECT_VERDICT(OK, &tokens[i]);
	EXPECT_EQ(4, account_for_denials(1000));
}

TEST_F(cell, denials_cannot_fill_the_disk)
{
	__u64 start_ns = raw_ns(), allowance;
	int i, singly;

	for (i = 0; i < 5000; i++)
		EXPECT_VERDICT(MALFORMED, &(struct token){ "x" });
	allowance = 1024 + (raw_ns() - start_ns) / (20 * NS_PER_MS) + 1;
	singly = account_for_denials(5000);
	EXPECT_LE(1024, singly);
	EXPECT_GE(allowance, singly);
}

TEST_F(cell, a_grant_that_ends_early_is_recorded)
{
	EXPECT_VERDICT(OK, &token_minute);
	ASSERT_EQ(0, helper_set_time(&helper, 3600000));
	EXPECT_GRANT(EXPIRED);
	EXPECT_VERDICT(OK, &tokens[0]);
	ASSERT_EQ(0, helper_revoke(&helper, &tokens[0].revocation, 1));
	SET_TRUST();

	ASSERT_EQ(3, drain());
	EXPECT_EQ(INTENDED_RECORD_GRANT_ENDED, records[2].kind);
	EXPECT_EQ(INTENDED_REVOKED, records[2].reason);
	EXPECT_STREQ("t-0", records[2].jti);
	EXPECT_EQ(getpid(), records[2].pid);
}

TEST_HARNESS_MAIN
