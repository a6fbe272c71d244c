// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Everything at once, for $INTENDED_STRESS_SECS. It checks what must hold in any order of events;
 * on the debug kernel, the kernel checks the rest.
 */

#include <stdatomic.h>

#include "cell.h"

#define USERS 3
#define ROUND_MS 3000

struct shared {
	atomic_int revoked; /* tokens below this index are */
	atomic_long verifies, swaps, revocations, forks, kills, wrong;
};

static struct shared *shared;

static int pick(int range)
{
	return (int)(random() % range);
}

static void use_token(struct intended_client *own)
{
	int revoked = shared->revoked, index = (revoked + SERIES - 2 + pick(8)) % SERIES;
	bool allowed = reason_for(own, &tokens[index]) == INTENDED_OK;

	shared->wrong += allowed && index < revoked;
	shared->wrong += allowed && index < shared->revoked && intended_may(own, 1501);
	shared->wrong += reason_for(own, &token_other_actor) == INTENDED_OK;
	shared->verifies += 2;
}

static void fork_and_use(struct intended_client *own)
{
	if (!fork()) {
		reason_for(own, &token_large);
		intended_may(own, 1501);
		_exit(0);
	}
	wait(NULL);
	shared->forks++;
}

static void be_user(void)
{
	struct intended_client own = { .fd = -1 };

	for (;;) {
		int choice = pick(16);

		if (own.fd < 0 || !choice) {
			intended_close(&own);
			intended_open(&own);
		} else if (choice == 1) {
			fork_and_use(&own);
		} else if (choice == 2) {
			intended_wait_end(&own, 1);
		} else if (choice == 3) {
			status_of(&own);
		} else {
			use_token(&own);
		}
	}
}

static void revoke_next(void)
{
	int index = shared->revoked;

	if (index < SERIES && !helper_revoke(&helper, &tokens[index].revocation, 1))
		shared->revoked++;
	shared->revocations++;
}

/* Short-lived entries, which make the set grow and shrink. */
static void revoke_noise(void)
{
	static struct intended_revocation batch[700];
	size_t i;

	for (i = 0; i < sizeof(batch); i++)
		((char *)batch)[i] = (char)random();
	for (i = 0; i < ARRAY_SIZE(batch); i++)
		batch[i].until_ms = 1;
	helper_revoke(&helper, batch, pick(2) ? ARRAY_SIZE(batch) : 0);
}

static void be_helper(void)
{
	static struct intended_record records[256];

	while (helper_attach(&helper))
		helper_close(&helper);
	helper_set_audit(&helper, FOREVER);
	for (;;) {
		helper_set_time(&helper, raw_ns() / NS_PER_MS);
		shared->swaps += !helper_set_trust(
			&helper,
			&(struct trust){ .keys = { &key_main, pick(2) ? &key_large : NULL },
					 .single_use = !pick(8) });
		revoke_next();
		revoke_noise();
		helper_drain(&helper, records, ARRAY_SIZE(records));
		if (!pick(16))
			helper_command(&helper, INTENDED_CMD_DROP_TIME);
	}
}

static pid_t spawn(void (*run)(void))
{
	pid_t pid = fork();

	if (!pid) {
		srandom(getpid());
		run();
	}
	return pid;
}

static void end(pid_t pid)
{
	int status;

	kill(pid, SIGKILL);
	waitpid(pid, &status, 0);
	shared->wrong += !WIFSIGNALED(status) || WTERMSIG(status) != SIGKILL;
}

/* Returns the helper, which is left running so that the module is unloaded beneath it. */
static pid_t run_round(void)
{
	__u64 end_ns = raw_ns() + ROUND_MS * NS_PER_MS;
	pid_t users[USERS], supplier = spawn(be_helper);
	int i;

	for (i = 0; i < USERS; i++)
		users[i] = spawn(be_user);
	while (raw_ns() < end_ns) {
		usleep(pick(1000000));
		end(supplier);
		shared->kills++;
		supplier = spawn(be_helper);
	}
	for (i = 0; i < USERS; i++)
		end(users[i]);
	return supplier;
}

TEST_F_TIMEOUT(cell, mixed, 7200)
{
	__u64 secs = strtoull(getenv("INTENDED_STRESS_SECS") ?: "4", NULL, 10);
	__u64 end_ns = raw_ns() + secs * 1000 * NS_PER_MS;
	int reloads;

	shared = mmap(NULL, sizeof(*shared), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1,
		      0);
	intended_close(&client);
	helper_close(&helper);
	for (reloads = 0; raw_ns() < end_ns || !shared->revocations; reloads++) {
		pid_t supplier = run_round();
		int ret = module_reload(reloads % 3 ? "audit_records=64" : "rsa_engine=kernel");

		end(supplier);
		ASSERT_EQ(0, ret);
		shared->revoked = 0;
	}
	TH_LOG("%ld verifies, %ld forks, %ld swaps, %ld revocations, %ld helper kills, %d reloads",
	       shared->verifies, shared->forks, shared->swaps, shared->revocations, shared->kills,
	       reloads);
	EXPECT_LT(0, atomic_load(&shared->verifies));
	EXPECT_EQ(0, atomic_load(&shared->wrong));
}

TEST_HARNESS_MAIN
