// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The life of a grant, as the ioctl, the page and poll() tell it. */

#include <sys/epoll.h>

#include "cell.h"

TEST_F(cell, a_grant_belongs_to_its_file_and_is_replaced_only_by_an_allowed_token)
{
	struct intended_client second;

	ASSERT_EQ(0, intended_open(&second));
	EXPECT_GRANT(NO_GRANT);
	EXPECT_VERDICT(OK, &tokens[0]);
	EXPECT_EQ(INTENDED_NO_GRANT, grant_reason(&second));
	EXPECT_VERDICT(ACTOR_MISMATCH, &token_other_actor);
	EXPECT_VERDICT(UNKNOWN_KEY, &token_large);
	SET_TRUST();
	EXPECT_GRANT(OK);
	EXPECT_TRUE(intended_may(&client, 1501));

	EXPECT_VERDICT(OK, &token_other_code);
	EXPECT_FALSE(intended_may(&client, 1501));
	EXPECT_TRUE(intended_may(&client, 1502));
}

TEST_F(cell, poll_wakes_when_the_token_expires_and_not_before)
{
	struct intended_grant grant;

	EXPECT_VERDICT(OK, &token_minute);
	ASSERT_EQ(0, helper_set_time(&helper, 59000));
	intended_check(&client, &grant);
	ASSERT_EQ(1, poll(&(struct pollfd){ client.fd, POLLIN }, 1, -1));
	EXPECT_LE(grant.deadline_ns, raw_ns());
	EXPECT_GRANT(EXPIRED);
	/* A grant may end early by the drift allowed over its life, but by no more. */
	EXPECT_LE(EPOCH_MS + 59998, status_of(&client).now_ms);
}

TEST_F(cell, epoll_follows_one_grant_after_another)
{
	struct epoll_event event = { .events = EPOLLIN | EPOLLET };
	int epoll = epoll_create1(0);

	ASSERT_EQ(0, epoll_ctl(epoll, EPOLL_CTL_ADD, client.fd, &event));
	EXPECT_EQ(1, epoll_wait(epoll, &event, 1, 0));
	EXPECT_VERDICT(OK, &tokens[0]);
	EXPECT_EQ(0, epoll_wait(epoll, &event, 1, 0));
	/* The new grant is shorter than the one that the timer was set for. */
	ASSERT_EQ(0, helper_set_time(&helper, 56000));
	EXPECT_EQ(0, epoll_wait(epoll, &event, 1, 0));
	EXPECT_VERDICT(OK, &token_minute);
	EXPECT_EQ(1, epoll_wait(epoll, &event, 1, 60000));
	EXPECT_GRANT(EXPIRED);
}

TEST_F(cell, a_renewal_never_lengthens_a_grant)
{
	struct intended_grant before, after;

	helper_begin_time(&helper, EPOCH_MS + 20000, raw_ns(), 400, 600000);
	ASSERT_EQ(0, helper_send(&helper));
	EXPECT_VERDICT(OK, &token_minute);
	ASSERT_TRUE(intended_check(&client, &before));
	/* The same time, known better. */
	helper_begin_time(&helper, EPOCH_MS + 20000, status_of(&client).lease_raw_ns, 0, 600000);
	ASSERT_EQ(0, helper_send(&helper));
	usleep(500000);
	SET_TRUST();
	ASSERT_TRUE(intended_check(&client, &after));
	EXPECT_GE(before.deadline_ns, after.deadline_ns);
}

TEST_F(cell, a_revocation_wakes_a_sleeping_waiter)
{
	int status;

	EXPECT_VERDICT(OK, &tokens[0]);
	if (!fork())
		_exit(intended_wait_end(&client, 60000) != 1);
	ASSERT_EQ(0, helper_revoke(&helper, &tokens[1].revocation, 1));
	EXPECT_GRANT(OK);
	usleep(300000);
	ASSERT_EQ(0, helper_revoke(&helper, &tokens[0].revocation, 1));
	EXPECT_GRANT(REVOKED);
	wait(&status);
	EXPECT_EQ(0, status);
	EXPECT_VERDICT(REVOKED, &tokens[0]);
	EXPECT_VERDICT(OK, &tokens[2]);
}

TEST_F(cell, a_revoked_key_ends_its_grants)
{
	SET_TRUST(.keys = { &key_main, &key_large });
	EXPECT_VERDICT(OK, &tokens[0]);
	ASSERT_EQ(0, helper_revoke(&helper, &key_main.revocation, 1));
	EXPECT_GRANT(REVOKED);
	EXPECT_VERDICT(REVOKED, &tokens[1]);
	EXPECT_VERDICT(OK, &token_large);
}

TEST_F(cell, a_withdrawn_key_ends_its_grants_even_if_its_kid_stays)
{
	struct key impostor = key_large;

	EXPECT_VERDICT(OK, &tokens[0]);
	memcpy(impostor.spec.kid, "main", sizeof("main"));
	SET_TRUST(.keys = { &impostor });
	EXPECT_GRANT(UNKNOWN_KEY);
	EXPECT_VERDICT(SIGNATURE_INVALID, &tokens[0]);
	SET_TRUST();
	EXPECT_GRANT(UNKNOWN_KEY);
}

TEST_F(cell, a_narrower_policy_ends_a_grant)
{
	EXPECT_VERDICT(OK, &tokens[0]);
	SET_TRUST(.only_code = 1502);
	EXPECT_GRANT(OIL_NOT_ALLOWED);
	EXPECT_VERDICT(OIL_NOT_ALLOWED, &tokens[0]);
}

TEST_F(cell, single_use_spans_files_and_leaves_the_grant)
{
	struct intended_client second;

	EXPECT_VERDICT(OK, &tokens[0]);
	SET_TRUST(.single_use = true);
	EXPECT_VERDICT(REPLAYED, &tokens[0]);
	EXPECT_GRANT(OK);
	EXPECT_VERDICT(OK, &tokens[1]);
	ASSERT_EQ(0, intended_open(&second));
	EXPECT_EQ(INTENDED_REPLAYED, reason_for(&second, &tokens[0]));
	EXPECT_EQ(INTENDED_REPLAYED, reason_for(&second, &tokens[1]));
}

TEST_F(cell, the_page_stays_true_after_the_file_is_closed)
{
	EXPECT_VERDICT(OK, &tokens[0]);
	close(client.fd);
	client.fd = -1;
	EXPECT_TRUE(intended_may(&client, 1501));
	ASSERT_EQ(0, helper_revoke(&helper, &tokens[0].revocation, 1));
	EXPECT_FALSE(intended_may(&client, 1501));
}

static int revoke_many(__u32 first, __u32 count, __u64 until_ms)
{
	static struct intended_revocation batch[INTENDED_MAX_REVOCATION_BATCH];
	__u32 done = 0, i;
	int ret = 0;

	for (; done < count && !ret; done += i) {
		for (i = 0; i < ARRAY_SIZE(batch) && done + i < count; i++) {
			__u32 n = first + done + i;
			__u32 id[4] = { n * 2654435761U, n * 40503U, n * 2246822519U, n };

			memcpy(batch[i].id, id, sizeof(id));
			batch[i].until_ms = until_ms;
		}
		ret = helper_revoke(&helper, batch, i);
	}
	return ret;
}

TEST_F(cell, a_million_revocations_fit_and_expire)
{
	int i;

	ASSERT_EQ(0, helper_revoke(&helper, &tokens[0].revocation, 1));
	ASSERT_EQ(0, revoke_many(0, INTENDED_MAX_REVOCATIONS - 1, EPOCH_MS + 3600000));
	EXPECT_EQ(INTENDED_MAX_REVOCATIONS, status_of(&client).revocations);
	EXPECT_GE(32000000, status_of(&client).revocation_bytes);
	EXPECT_EQ(0, revoke_many(0, 10, EPOCH_MS));
	EXPECT_EQ(-ENOSPC, helper_revoke(&helper, &tokens[1].revocation, 1));
	EXPECT_VERDICT(REVOKED, &tokens[0]);
	for (i = 1; i < 300; i++)
		EXPECT_VERDICT(OK, &tokens[i]);

	ASSERT_EQ(0, helper_revoke(&helper, NULL, 0));
	EXPECT_EQ(INTENDED_MAX_REVOCATIONS, status_of(&client).revocations);
	ASSERT_EQ(0, helper_set_time(&helper, 3602000) ?: helper_revoke(&helper, NULL, 0));
	EXPECT_EQ(1, status_of(&client).revocations);
	EXPECT_VERDICT(REVOKED, &tokens[0]);
}

TEST_HARNESS_MAIN
