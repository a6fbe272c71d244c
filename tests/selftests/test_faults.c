// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Fails each allocation of each operation in turn. It needs a kernel with fault injection. */

#include <limits.h>

#include "cell.h"

#define DEBUGFS "/sys/kernel/debug/"

static int fail_nth;

static bool prepare(void)
{
	fail_nth = open("/proc/thread-self/fail-nth", O_RDWR);
	write_file(DEBUGFS "failslab/verbose", "0");
	write_file(DEBUGFS "fail_page_alloc/verbose", "0");
	write_file(DEBUGFS "fail_page_alloc/min-order", "0");
	write_file(DEBUGFS "fail_page_alloc/ignore-gfp-highmem", "N");
	return fail_nth >= 0 && !write_file(DEBUGFS "failslab/ignore-gfp-wait", "N") &&
	       !write_file(DEBUGFS "fail_page_alloc/ignore-gfp-wait", "N") &&
	       !mlockall(MCL_CURRENT);
}

/* Returns how many allocations short of the @nth the operation stopped: 0 if it was reached. */
static int run_failing(int nth, int (*operation)(void), int *ret)
{
	char text[16];
	int left;

	if (pwrite(fail_nth, text, snprintf(text, sizeof(text), "%d", nth), 0) < 0)
		abort();
	*ret = operation();
	/* Copies to and from user space count too, so a fault that is still due may strike here. */
	left = pread(fail_nth, text, sizeof(text), 0) > 0 ? (int)strtol(text, NULL, 10) : 1;
	while (pwrite(fail_nth, "0", 1, 0) < 0) {
		if (errno != EFAULT)
			abort();
	}
	return left;
}

/*
 * Passes over the first @spared allocations. @recover runs after each try. The try in which nothing
 * fails must succeed.
 */
static void fail_each(struct __test_metadata *_metadata, int spared, int (*operation)(void),
		      int (*recover)(int ret))
{
	int nth = spared, failures = 0, left, ret;

	if (!prepare())
		SKIP(return, "no fault injection");
	do {
		left = run_failing(++nth, operation, &ret);
		failures += ret != 0;
		ASSERT_EQ(0, recover(ret));
	} while (!left);
	TH_LOG("%d allocations and copies, of which %d made it fail", nth - 1 - spared, failures);
	EXPECT_EQ(0, ret);
	EXPECT_LT(0, failures);
}

/* A lost reply leaves the socket in error, or out of step. */
static int still_works(int ret)
{
	helper_close(&helper);
	return helper_attach(&helper) ?: reason_for(&client, &tokens[0]) != INTENDED_OK;
}

static int open_device(void)
{
	struct intended_client own;
	int ret = intended_open(&own);

	intended_close(&own);
	return ret;
}

TEST_F(cell, open)
{
	fail_each(_metadata, 0, open_device, still_works);
}

static int set_trust(void)
{
	return helper_set_trust(&helper, &(struct trust){ .keys = { &key_main, &key_large } });
}

/* A key is never left out for want of memory. */
static int has_both_keys(int ret)
{
	return still_works(ret) ?: !ret && status_of(&client).keys != 2;
}

TEST_F(cell, set_trust)
{
	fail_each(_metadata, 0, set_trust, has_both_keys);
	ASSERT_EQ(0, cell_start("rsa_engine=kernel"));
	fail_each(_metadata, 0, set_trust, has_both_keys);
}

static int other_commands(void)
{
	static struct intended_record records[4];

	helper_close(&helper);
	return helper_attach(&helper)					?:
		       helper_command(&helper, INTENDED_CMD_GET_STATUS) ?:
		       helper_drain(&helper, records, ARRAY_SIZE(records)) < 0;
}

TEST_F(cell, attach_status_and_drain)
{
	fail_each(_metadata, 0, other_commands, still_works);
}

static int revoke_one(void)
{
	struct intended_revocation expired = { .until_ms = 1 };

	return helper_revoke(&helper, &tokens[1].revocation, 1) ?:
		       helper_revoke(&helper, &expired, 1)	?:
								  helper_revoke(&helper, NULL, 0);
}

static int is_revoked(int ret)
{
	return still_works(ret) ?: !ret && reason_for(&client, &tokens[1]) != INTENDED_REVOKED;
}

TEST_F(cell, revoke)
{
	fail_each(_metadata, 0, revoke_one, is_revoked);
}

static int verify_unwanted(void)
{
	return reason_for(&client, &token_other_actor) != INTENDED_ACTOR_MISMATCH;
}

static int has_no_grant(int ret)
{
	return grant_reason(&client) != INTENDED_NO_GRANT;
}

TEST_F(cell, verify_with_the_kernel_engine)
{
	ASSERT_EQ(0, cell_start("rsa_engine=kernel"));
	fail_each(_metadata, 0, verify_unwanted, has_no_grant);
}

static int load(void)
{
	return module_load("audit_records=64");
}

/* A load either works or leaves nothing behind that would stop the next. */
static int opens_and_unloads(int ret)
{
	return ret ? module_unload() != -ENOENT : open_device() ?: module_unload();
}

static int load_in_vain(void)
{
	return module_load("audit_records=64 rsa_engine=other");
}

TEST_F_TIMEOUT(cell, load, 3600)
{
	int by_the_loader, ret;

	if (!prepare())
		SKIP(return, "no fault injection");
	intended_close(&client);
	ASSERT_EQ(0, module_unload());
	/* A bad engine ends the load at the module's first step. Some of this count is undoing. */
	by_the_loader = INT_MAX - run_failing(INT_MAX, load_in_vain, &ret);
	fail_each(_metadata, by_the_loader - 50, load, opens_and_unloads);
	EXPECT_EQ(0, module_load(""));
}

TEST_HARNESS_MAIN
