// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Who may change trust state, and with which messages. */

#include <sched.h>

#include "cell.h"

static struct helper other;

/* Every command fails, even with the right session, and nothing changes. */
static void expect_powerless(struct __test_metadata *_metadata)
{
	int command;

	ASSERT_EQ(0, helper_connect(&other));
	EXPECT_EQ(-EPERM, helper_command(&other, INTENDED_CMD_ATTACH));
	other.session = helper.session;
	for (command = INTENDED_CMD_GET_STATUS; command < __INTENDED_CMD_END; command++)
		EXPECT_EQ(-EPERM, helper_command(&other, command));
	EXPECT_VERDICT(OK, &tokens[0]);
}

TEST_F(cell, a_user_of_the_device_may_not)
{
	ASSERT_EQ(0, setuid(65534));
	expect_powerless(_metadata);
}

TEST_F(cell, root_in_a_user_namespace_may_not)
{
	ASSERT_EQ(0, unshare(CLONE_NEWUSER));
	ASSERT_EQ(0, write_file("/proc/self/uid_map", "0 0 1"));
	expect_powerless(_metadata);

	ASSERT_EQ(0, unshare(CLONE_NEWNET));
	EXPECT_EQ(-ENOENT, helper_connect(&other));
	other.family = helper.family;
	other.session = helper.session;
	EXPECT_EQ(-ENOENT, helper_command(&other, INTENDED_CMD_LATCH));
}

TEST_F(cell, root_may_not_beside_the_helper)
{
	int command;

	EXPECT_EQ(-EBUSY, helper_attach(&other));
	for (command = INTENDED_CMD_GET_STATUS; command < __INTENDED_CMD_END; command++) {
		other.session = 0;
		EXPECT_EQ(-ESTALE, helper_command(&other, command));
		other.session = helper.session + 2;
		EXPECT_EQ(-ESTALE, helper_command(&other, command));
	}
	helper_close(&other);
	EXPECT_EQ(1, status_of(&client).helper_attached);
	EXPECT_GATE(OK);
}

TEST_F(cell, facts_outlive_a_session_and_its_cookie_does_not)
{
	ASSERT_EQ(0, helper_connect(&other));
	other.session = helper.session;
	EXPECT_EQ(0, helper_command(&other, INTENDED_CMD_GET_STATUS));
	EXPECT_VERDICT(OK, &tokens[0]);

	helper_close(&helper);
	EXPECT_EQ(0, status_of(&client).helper_attached);
	EXPECT_EQ(-ESTALE, helper_command(&other, INTENDED_CMD_LATCH));
	other.session = 0;
	EXPECT_EQ(-ESTALE, helper_command(&other, INTENDED_CMD_LATCH));
	EXPECT_GRANT(OK);
	EXPECT_VERDICT(OK, &tokens[1]);
	EXPECT_EQ(0, helper_attach(&helper));
}

TEST_F(cell, a_shifted_clock_gets_no_page_and_no_session)
{
	int status;

	helper_close(&helper);
	if (unshare(0x80 /* CLONE_NEWTIME */))
		SKIP(return, "no time namespaces");
	ASSERT_EQ(0, write_file("/proc/self/timens_offsets", "monotonic -1 0"));
	if (!fork()) {
		bool right = !intended_open(&client) && !client.page &&
			     helper_attach(&other) == -EOPNOTSUPP &&
			     reason_for(&client, &tokens[0]) == INTENDED_OK &&
			     intended_may(&client, 1501);

		_exit(!right);
	}
	wait(&status);
	EXPECT_EQ(0, status);
}

TEST_F(cell, a_wait_times_out_under_a_clock_that_is_ahead)
{
	int status;

	EXPECT_VERDICT(OK, &tokens[0]);
	if (unshare(0x80 /* CLONE_NEWTIME */))
		SKIP(return, "no time namespaces");
	ASSERT_EQ(0, write_file("/proc/self/timens_offsets", "monotonic 100000 0"));
	if (!fork()) {
		alarm(30);
		client.page = NULL;
		_exit(intended_wait_end(&client, 5));
	}
	wait(&status);
	EXPECT_EQ(0, status);
}

static int trust_with(__u16 type, const void *data, size_t len, int times)
{
	helper_begin_trust(&helper, &(struct trust){ .only_code = 9 });
	while (times--)
		helper_put(&helper, type, data, len);
	return helper_send(&helper);
}

TEST_F(cell, a_bad_snapshot_changes_nothing)
{
	struct intended_key_spec key = key_large.spec;
	struct intended_issuer issuer = { 0, "x" };
	const __u32 descending[] = { 2, 1 };

	EXPECT_VERDICT(OK, &tokens[0]);
	EXPECT_EQ(-EINVAL, helper_command(&helper, INTENDED_CMD_SET_TRUST));
	EXPECT_EQ(-EINVAL, trust_with(INTENDED_A_TENANT, "no end", 6, 1));
	EXPECT_EQ(-EINVAL, trust_with(INTENDED_A_ACTOR, "a", 2, INTENDED_MAX_ACTORS));
	EXPECT_EQ(-EINVAL, trust_with(INTENDED_A_ISSUER, &issuer, sizeof(issuer), 7));
	EXPECT_EQ(-EINVAL, trust_with(INTENDED_A_CODES, descending, sizeof(descending), 1));
	EXPECT_EQ(-EINVAL, trust_with(INTENDED_A_KEY, &key, sizeof(key) - 1, 1));
	EXPECT_EQ(-EINVAL, trust_with(INTENDED_A_KEY, &key, sizeof(key), INTENDED_MAX_KEYS));
	key.exponent = 1;
	EXPECT_EQ(-EINVAL, trust_with(INTENDED_A_KEY, &key, sizeof(key), 1));
	EXPECT_EQ(-EINVAL, trust_with(INTENDED_A_HELD, NULL, 0, 1));
	EXPECT_EQ(-EINVAL, trust_with(__INTENDED_A_END, NULL, 0, 1));
	EXPECT_EQ(1, status_of(&client).trust_generation);
	EXPECT_GRANT(OK);
}

TEST_F(cell, other_bad_messages_are_refused)
{
	EXPECT_EQ(-EOPNOTSUPP, helper_command(&helper, __INTENDED_CMD_END));
	EXPECT_EQ(-EINVAL, helper_command(&helper, INTENDED_CMD_SET_TIME));
	EXPECT_EQ(-EINVAL, helper_command(&helper, INTENDED_CMD_SET_AUDIT));
	helper_begin(&helper, INTENDED_CMD_REVOKE);
	helper_put(&helper, INTENDED_A_REVOCATIONS, &tokens[0].revocation, 23);
	EXPECT_EQ(-EINVAL, helper_send(&helper));
	helper_begin(&helper, INTENDED_CMD_DRAIN);
	helper_put_u64(&helper, INTENDED_A_ACK, 1);
	EXPECT_EQ(-EINVAL, helper_send(&helper));
	EXPECT_VERDICT(OK, &tokens[0]);
}

TEST_HARNESS_MAIN
