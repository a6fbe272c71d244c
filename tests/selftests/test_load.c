// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Loading, unloading, and the two RSA engines. */

#include "cell.h"

#define TRACING "/sys/kernel/tracing/"
#define DISTINCT_TOKENS 1000

TEST_F(cell, an_open_file_or_a_mapping_holds_the_module)
{
	EXPECT_VERDICT(OK, &tokens[0]);
	EXPECT_EQ(-EWOULDBLOCK, module_unload());
	close(client.fd);
	client.fd = -1;
	EXPECT_EQ(-EWOULDBLOCK, module_unload());
}

TEST_F(cell, unloading_under_a_helper_forgets_everything)
{
	__u64 instance = status_of(&client).instance;

	ASSERT_EQ(0, helper_revoke(&helper, &tokens[0].revocation, 1));
	EXPECT_VERDICT(OK, &tokens[1]);
	EXPECT_EQ(0, intended_wait_end(&client, 1));
	intended_close(&client);
	ASSERT_EQ(0, module_unload());
	EXPECT_EQ(-ENOENT, helper_command(&helper, INTENDED_CMD_GET_STATUS));

	ASSERT_EQ(0, module_load("") ?: intended_open(&client));
	EXPECT_NE(instance, status_of(&client).instance);
	EXPECT_VERDICT(NOT_CONFIGURED, &tokens[1]);
}

TEST(bad_parameters_are_refused)
{
	EXPECT_EQ(-EINVAL, module_reload("rsa_engine=other"));
	EXPECT_EQ(-EINVAL, module_reload("audit_records=100"));
	EXPECT_EQ(-EINVAL, module_reload("audit_records=0"));
	EXPECT_EQ(0, module_reload(""));
}

TEST_F(cell, the_fixed_engine_takes_every_size)
{
	SET_TRUST(.keys = { &key_main, &key_odd, &key_large });
	EXPECT_EQ(0, strncmp("fixed/", status_of(&client).engine, 6));
	EXPECT_VERDICT(OK, &token_odd);
	EXPECT_VERDICT(OK, &token_large);
}

TEST_F(cell, the_kernel_engine_leaves_out_a_key_that_it_cannot_use)
{
	struct intended_status status;

	ASSERT_EQ(0, cell_start("rsa_engine=kernel"));
	SET_TRUST(.keys = { &key_main, &key_odd, &key_large });
	status = status_of(&client);
	EXPECT_STREQ("kernel", status.engine);
	EXPECT_EQ(2, status.keys);
	EXPECT_VERDICT(UNKNOWN_KEY, &token_odd);
	EXPECT_VERDICT(OK, &token_large);
	EXPECT_VERDICT(OK, &tokens[0]);
}

static int count_traced(void)
{
	FILE *trace = fopen(TRACING "trace", "r");
	char line[1024];
	int count = 0;

	while (fgets(line, sizeof(line), trace)) {
		if (line[0] != '#' && count++ < 2)
			printf("# %s", line);
	}
	fclose(trace);
	return count;
}

/* Counts what this task allocates, from slabs or as pages, while it has new tokens admitted. */
static int count_allocations(struct __test_metadata *_metadata)
{
	static const char *const events[] = { "kmalloc", "kmem_cache_alloc", "mm_page_alloc" };
	int allowed = 0, on = open(TRACING "tracing_on", O_WRONLY);
	char path[128], filter[128];
	size_t i;

	/* Leave out interrupts, and this program's own page faults. */
	snprintf(filter, sizeof(filter), "common_pid == %d && !(common_flags & 0x58)", getpid());
	EXPECT_EQ(0, mlockall(MCL_CURRENT));
	EXPECT_VERDICT(OK, &tokens[DISTINCT_TOKENS]);
	EXPECT_EQ(1, write(on, "0", 1));
	EXPECT_EQ(0, write_file(TRACING "trace", ""));
	for (i = 0; i < ARRAY_SIZE(events); i++) {
		snprintf(path, sizeof(path), TRACING "events/kmem/%s/filter", events[i]);
		EXPECT_EQ(0, write_file(path, filter));
		snprintf(path, sizeof(path), TRACING "events/kmem/%s/enable", events[i]);
		EXPECT_EQ(0, write_file(path, "1"));
	}

	allowed -= write(on, "1", 1) != 1;
	for (i = 0; i < DISTINCT_TOKENS; i++)
		allowed += reason_for(&client, &tokens[i]) == INTENDED_OK;
	allowed -= write(on, "0", 1) != 1;

	EXPECT_EQ(DISTINCT_TOKENS, allowed);
	EXPECT_EQ(0, write_file(TRACING "events/kmem/enable", "0"));
	close(on);
	return count_traced();
}

TEST_F(cell, the_fixed_engine_never_allocates)
{
	EXPECT_EQ(0, count_allocations(_metadata));
}

TEST_F(cell, the_kernel_engine_does_which_shows_that_the_count_works)
{
	int count;

	ASSERT_EQ(0, cell_start("rsa_engine=kernel"));
	count = count_allocations(_metadata);
	TH_LOG("%d allocations for %d tokens", count, DISTINCT_TOKENS);
	EXPECT_LE(DISTINCT_TOKENS, count);
}

TEST_HARNESS_MAIN
