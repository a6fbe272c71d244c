// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The device's calls, with good and bad arguments. */

#include <stddef.h>

#include "cell.h"

/* Released numbers and layouts, which hold on every architecture and never change. */
_Static_assert(INTENDED_IOC_VERIFY == 0xc290bd01, "VERIFY changed");
_Static_assert(INTENDED_IOC_CHECK == 0x8030bd02, "CHECK changed");
_Static_assert(INTENDED_IOC_STATUS == 0x8158bd03, "STATUS changed");
_Static_assert(INTENDED_IOC_COUNTERS == 0x8300bd04, "COUNTERS changed");
_Static_assert(sizeof(struct intended_request) == 80, "the request changed");
_Static_assert(offsetof(struct intended_verdict, safe_default) == 64, "the verdict changed");
_Static_assert(sizeof(struct intended_detail) == 576, "the detail changed");
_Static_assert(offsetof(struct intended_page, slot[1].reason) == 84, "the page changed");
_Static_assert(sizeof(struct intended_record) == 888, "the record changed");
_Static_assert(sizeof(struct intended_key_spec) == 784, "the key changed");
_Static_assert(sizeof(struct intended_issuer) == 264, "the issuer changed");
_Static_assert(sizeof(struct intended_revocation) == 24, "the revocation changed");
_Static_assert(INTENDED_CMD_RESET == 11 && INTENDED_A_HELD == 24, "netlink numbers changed");

static struct intended_request request_for(const struct token *token)
{
	struct intended_request request;

	intended_request_init(&request, token->text, strlen(token->text));
	return request;
}

static __u32 reason_of(const struct intended_request *request)
{
	struct intended_verdict verdict;

	intended_submit(&client, request, &verdict);
	return verdict.reason;
}

/* Returns the errno, or -1 if the call left an earlier "allow" in place. */
static int errno_of(const struct intended_request *request)
{
	struct intended_verify call = { *request, { .allow = 1, .reason = INTENDED_OK } };

	if (!ioctl(client.fd, INTENDED_IOC_VERIFY, &call))
		return 0;
	return call.verdict.allow || call.verdict.reason ? -1 : errno;
}

TEST_F(cell, allowed_verdict)
{
	struct intended_request request = request_for(&tokens[0]);
	struct intended_verdict verdict;

	ASSERT_TRUE(intended_submit(&client, &request, &verdict));
	EXPECT_EQ(INTENDED_OK, verdict.reason);
	EXPECT_EQ(1501, verdict.code);
	EXPECT_EQ(1, verdict.grant_id);
	EXPECT_EQ(EPOCH_MS + 36000000, verdict.end_ms);
	EXPECT_LE(EPOCH_MS, verdict.late_ms);
	EXPECT_EQ(INTENDED_VERDICT_AUTHENTIC | INTENDED_VERDICT_SAFETY_BIT, verdict.flags);
	EXPECT_STREQ("retract", verdict.safe_default);
	EXPECT_STREQ("t-0", verdict.jti);

	ASSERT_TRUE(intended_submit(&client, &request, &verdict));
	EXPECT_TRUE(verdict.flags & INTENDED_VERDICT_REPEAT);
}

TEST_F(cell, denial_explains_itself_and_has_the_sites_safe_default)
{
	struct intended_request request = request_for(&token_other_actor);
	struct intended_verdict verdict;
	struct intended_detail detail;

	request.detail = (uintptr_t)&detail;
	ASSERT_FALSE(intended_submit(&client, &request, &verdict));
	EXPECT_EQ(INTENDED_ACTOR_MISMATCH, verdict.reason);
	EXPECT_EQ(0, verdict.grant_id);
	EXPECT_STREQ("stop", verdict.safe_default);
	EXPECT_STREQ("actorIdentity", detail.subject);
	EXPECT_STREQ("crane", detail.found);
	EXPECT_STREQ("arm", detail.wanted);
}

TEST_F(cell, expectations)
{
	struct intended_request request = request_for(&tokens[0]);

	SET_TRUST(.two_actors = true);
	intended_expect_code(&request, 1501);
	intended_expect_state(&request, "state-1");
	intended_expect_actor(&request, "arm");
	EXPECT_EQ(INTENDED_OK, reason_of(&request));
	intended_expect_state(&request, "");
	EXPECT_EQ(INTENDED_STATE_MISMATCH, reason_of(&request));
	intended_expect_code(&request, 0);
	EXPECT_EQ(INTENDED_ACTION_MISMATCH, reason_of(&request));
	intended_expect_actor(&request, "crane");
	EXPECT_EQ(INTENDED_ACTOR_MISMATCH, reason_of(&request));
	EXPECT_VERDICT(OK, &token_other_actor);
}

TEST_F(cell, every_unused_bit_of_a_request_must_be_zero)
{
	size_t bit;

	for (bit = 8 * offsetof(struct intended_request, flags); bit < 8 * 80; bit++) {
		struct intended_request request = request_for(&tokens[0]);

		((char *)&request)[bit / 8] ^= 1 << bit % 8;
		if (request.flags & 7 || request.detail)
			continue;
		EXPECT_EQ(EINVAL, errno_of(&request));
	}
	EXPECT_GRANT(NO_GRANT);
}

TEST_F(cell, bad_pointers_and_lengths)
{
	const unsigned long commands[] = { INTENDED_IOC_VERIFY, INTENDED_IOC_CHECK,
					   INTENDED_IOC_STATUS, INTENDED_IOC_COUNTERS };
	struct intended_request request = request_for(&tokens[0]);
	size_t i;

	for (i = 0; i < ARRAY_SIZE(commands); i++) {
		EXPECT_EQ(-1, ioctl(client.fd, commands[i], NULL));
		EXPECT_EQ(EFAULT, errno);
		EXPECT_EQ(-1, ioctl(client.fd, commands[i] ^ 1 << 16, &request));
		EXPECT_EQ(ENOTTY, errno);
	}
	request.token = 0;
	EXPECT_EQ(EFAULT, errno_of(&request));
	request.token = (uintptr_t)tokens[0].text | 1ULL << 63;
	EXPECT_LT(0, errno_of(&request));
	request.token = 0;
	request.token_len = UINT32_MAX;
	EXPECT_EQ(INTENDED_TOO_LARGE, reason_of(&request));
	request.token_len = 0;
	EXPECT_EQ(INTENDED_MALFORMED, reason_of(&request));
	request.detail = 8;
	EXPECT_EQ(EFAULT, errno_of(&request));

	request = request_for(&tokens[0]);
	intended_expect_state(&request, "state-1");
	request.expect_state_len++;
	EXPECT_EQ(EINVAL, errno_of(&request));
	intended_expect_state(&request, tokens[0].text);
	EXPECT_EQ(EINVAL, errno_of(&request));
	request.expect_state = 0;
	request.expect_state_len = 1;
	EXPECT_EQ(EFAULT, errno_of(&request));
	EXPECT_GRANT(NO_GRANT);
}

TEST_F(cell, no_grant_if_the_verdict_cannot_be_delivered)
{
	struct intended_verify *call = mmap(NULL, sizeof(*call), PROT_READ | PROT_WRITE,
					    MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	call->request = request_for(&tokens[0]);
	ASSERT_EQ(0, mprotect(call, sizeof(*call), PROT_READ));
	EXPECT_EQ(-1, ioctl(client.fd, INTENDED_IOC_VERIFY, call));
	EXPECT_GRANT(NO_GRANT);
}

TEST_F(cell, any_change_to_an_admitted_token_is_denied)
{
	static char text[INTENDED_MAX_TOKEN + 1];
	size_t at, len = strlen(tokens[0].text);
	struct intended_verdict verdict;

	EXPECT_VERDICT(OK, &tokens[0]);
	for (at = 0; at <= len; at += at + 8 < len ? 3 : 1) {
		memcpy(text, tokens[0].text, len + 1);
		text[at] ^= 1 << at % 8;
		EXPECT_FALSE(
			intended_verify_token(&client, text, at < len ? len : len + 1, &verdict));
		EXPECT_STREQ("", verdict.jti);
	}
	memset(text, 'A', sizeof(text));
	intended_verify_token(&client, text, INTENDED_MAX_TOKEN, &verdict);
	EXPECT_EQ(INTENDED_MALFORMED, verdict.reason);
	intended_verify_token(&client, text, INTENDED_MAX_TOKEN + 1, &verdict);
	EXPECT_EQ(INTENDED_TOO_LARGE, verdict.reason);
	EXPECT_GRANT(OK);
}

TEST_F(cell, the_page_cannot_be_written)
{
	int fd = open(INTENDED_DEVICE, O_RDWR);
	long size = sysconf(_SC_PAGESIZE);
	void *page = mmap(NULL, size, PROT_READ, MAP_SHARED, fd, 0);

	ASSERT_NE(MAP_FAILED, page);
	EXPECT_EQ(-1, mprotect(page, size, PROT_READ | PROT_WRITE));
	EXPECT_EQ(MAP_FAILED, mremap(page, size, 2 * size, MREMAP_MAYMOVE));
	EXPECT_EQ(MAP_FAILED, mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0));
	EXPECT_EQ(MAP_FAILED, mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE, fd, 0));
	EXPECT_EQ(MAP_FAILED, mmap(NULL, 2 * size, PROT_READ, MAP_SHARED, fd, 0));
	EXPECT_EQ(MAP_FAILED, mmap(NULL, size, PROT_READ, MAP_SHARED, fd, size));
	EXPECT_EQ(-1, write(fd, "x", 1));
}

TEST_F(cell, status_and_counters)
{
	struct intended_status status = status_of(&client);
	struct intended_counters counters;
	__u64 timed = 0;
	int i;

	EXPECT_EQ(INTENDED_OK, status.gate);
	EXPECT_EQ(0x1f, status.features);
	EXPECT_EQ(1, status.helper_attached);
	EXPECT_EQ(1, status.open_files);
	EXPECT_EQ(1, status.keys);
	EXPECT_EQ(2, status.codes);

	EXPECT_VERDICT(OK, &tokens[0]);
	EXPECT_VERDICT(OK, &tokens[0]);
	EXPECT_VERDICT(UNKNOWN_KEY, &token_large);
	EXPECT_GRANT(OK);
	ASSERT_EQ(0, ioctl(client.fd, INTENDED_IOC_COUNTERS, &counters));
	EXPECT_EQ(2, counters.verdicts[INTENDED_OK]);
	EXPECT_EQ(1, counters.verdicts[INTENDED_UNKNOWN_KEY]);
	EXPECT_EQ(1, counters.repeats);
	EXPECT_EQ(1, counters.grant_checks);
	EXPECT_EQ(2, counters.revocation_checks);
	for (i = 0; i < INTENDED_LATENCY_BUCKETS; i++)
		timed += counters.latency[i];
	EXPECT_EQ(3, timed);

	EXPECT_EQ(1, status_of(&client).kid_misses);
	ASSERT_EQ(0, helper_command(&helper, INTENDED_CMD_GET_STATUS));
	EXPECT_EQ(0, memcmp("large", helper_reply(&helper, INTENDED_A_KID, 0), 5));
}

TEST(a_client_without_a_device_denies)
{
	struct intended_verdict verdict;

	EXPECT_EQ(-EBADF, intended_wait_end(&(struct intended_client){ 0 }, 0));
	ASSERT_EQ(0, module_reload("") ?: module_unload());
	EXPECT_EQ(-ENOENT, intended_open(&client));
	EXPECT_FALSE(intended_verify_token(&client, tokens[0].text, 10, &verdict));
	EXPECT_EQ(INTENDED_NO_VERDICT, verdict.reason);
	EXPECT_STREQ("hold-position", verdict.safe_default);
	EXPECT_FALSE(intended_may(&client, 0));
	EXPECT_GT(0, intended_wait_end(&client, -1));
	ASSERT_EQ(0, module_load(""));
}

TEST_HARNESS_MAIN
