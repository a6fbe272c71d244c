// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The revocation store through restarts, crashes, a full disk and edits. */
#include <fcntl.h>
#include <limits.h>
#include <setjmp.h>
#include <signal.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "identity/root.h"
#include "keys/state.h"
#include "keys/store.h"

#include <cmocka.h>

#define MOST_IDS 150000
#define ENTRY_SIZE sizeof(struct intended_revocation)

static const struct feed_place place = { "source", 77 };
static char folder[64], head[PATH_MAX], logs[2][PATH_MAX];
static struct store *store;
static struct error err;
static u64 found_until_ms[MOST_IDS];

static int reopen(void)
{
	store_close(store);
	store = NULL;
	return store_open(head, &store, &err);
}

static int set_up(void **state)
{
	if (!mkdtemp(strcpy(folder, "/tmp/revocations-XXXXXX")))
		return -1;
	snprintf(head, sizeof(head), "%s/store", folder);
	for (int i = 0; i < 2; i++)
		snprintf(logs[i], sizeof(logs[i]), "%s/store.%d", folder, i);
	return reopen();
}

static int tear_down(void **state)
{
	store_close(store);
	store = NULL;
	unlink(head);
	unlink(logs[0]);
	unlink(logs[1]);
	return rmdir(folder);
}

static int append(u32 first, u32 count, u64 until_ms)
{
	struct intended_revocation *entries = calloc(count, ENTRY_SIZE);
	int ret;

	for (u32 i = 0, id = first; i < count; i++, id++) {
		memcpy(entries[i].id, &id, sizeof(id));
		entries[i].until_ms = until_ms;
	}
	ret = store_extend(store, entries, count, &place, &err);
	free(entries);
	return ret;
}

static int note(void *context, const struct intended_revocation *entries, size_t count,
		struct error *error)
{
	for (size_t i = 0; i < count; i++) {
		u32 id;

		memcpy(&id, entries[i].id, sizeof(id));
		assert_in_range(id, 0, MOST_IDS - 1);
		found_until_ms[id] = entries[i].until_ms;
	}
	return 0;
}

static void restart_with(u64 count)
{
	assert_int_equal(reopen(), 0);
	assert_int_equal(store_count(store), count);
	memset(found_until_ms, 0, sizeof(found_until_ms));
	assert_int_equal(store_scan(store, note, NULL, &err), 0);
}

static void assert_found(u32 first, u32 count, u64 until_ms)
{
	for (u32 id = first; id < first + count; id++)
		assert_int_equal(found_until_ms[id], until_ms);
}

static void scribble(const char *path, off_t offset)
{
	int fd = open(path, O_WRONLY | O_CREAT, 0600);

	assert_int_equal(pwrite(fd, "scribble", 8, offset), 8);
	close(fd);
}

static void entries_and_place_survive(void **state)
{
	assert_int_equal(append(0, 3000, 5), 0);
	restart_with(3000);
	assert_int_equal(append(3000, 1, UINT64_MAX), 0);
	restart_with(3001);
	assert_found(0, 3000, 5);
	assert_found(3000, 1, UINT64_MAX);
	assert_string_equal(store_place(store)->source, "source");
	assert_int_equal(store_place(store)->since_ms, 77);
}

static void leftovers_of_a_power_cut_are_ignored(void **state)
{
	scribble(logs[0], 0);
	restart_with(0);
	assert_int_equal(append(0, 2, 5), 0);
	scribble(logs[0], 2 * ENTRY_SIZE);
	scribble(logs[1], 0);
	restart_with(2);
	assert_int_equal(append(2, 1, 9), 0);
	assert_int_equal(store_tidy(store, 6, &err), 0);
	restart_with(1);
	assert_found(2, 1, 9);
}

static void a_full_disk_loses_nothing(void **state)
{
	struct rlimit before, small;
	int appended, tidied;

	assert_int_equal(append(0, 5000, 5), 0);
	getrlimit(RLIMIT_FSIZE, &before);
	small = (struct rlimit){ 1000, before.rlim_max };
	signal(SIGXFSZ, SIG_IGN);
	setrlimit(RLIMIT_FSIZE, &small);
	tidied = store_tidy(store, 0, &err);
	small.rlim_cur = 5001 * ENTRY_SIZE + 5;
	setrlimit(RLIMIT_FSIZE, &small);
	appended = append(5000, 10, 6);
	setrlimit(RLIMIT_FSIZE, &before);

	assert_int_equal(tidied, -EIO);
	assert_int_equal(appended, -EIO);
	assert_int_equal(store_scan(store, note, NULL, &err), 0);
	assert_int_equal(append(5000, 12, 6), 0);
	restart_with(5012);
	assert_found(0, 5000, 5);
	assert_found(5000, 12, 6);
}

static void an_edit_is_tampering(void **state)
{
	assert_int_equal(append(0, 10, 5), 0);
	scribble(logs[0], 9 * ENTRY_SIZE);
	assert_int_equal(store_tidy(store, 6, &err), -EBADMSG);
	assert_int_equal(reopen(), -EBADMSG);
}

static void a_cut_or_a_removal_is_tampering(void **state)
{
	assert_int_equal(append(0, 10, 5), 0);
	assert_int_equal(truncate(logs[0], 9 * ENTRY_SIZE), 0);
	assert_int_equal(reopen(), -EBADMSG);
	unlink(logs[0]);
	assert_int_equal(reopen(), -EBADMSG);
}

static void tidying_keeps_all_that_can_matter(void **state)
{
	assert_int_equal(append(0, MOST_IDS, 100), 0);
	assert_int_equal(append(10, 10, 99), 0);
	assert_int_equal(append(20, 10, 101), 0);
	assert_true(store_has_grown(store));
	assert_int_equal(store_tidy(store, 100, &err), 0);
	restart_with(MOST_IDS);
	assert_false(store_has_grown(store));
	assert_found(0, 20, 100);
	assert_found(20, 10, 101);
	assert_found(30, MOST_IDS - 30, 100);
	assert_int_equal(access(logs[0], F_OK), -1);

	assert_int_equal(store_tidy(store, 101, &err), 0);
	restart_with(10);
	assert_found(20, 10, 101);
}

static void a_few_ended_entries_cause_no_rewrite(void **state)
{
	assert_int_equal(append(0, 100, 9), 0);
	assert_int_equal(append(100, 1, 5), 0);
	assert_int_equal(store_tidy(store, 6, &err), 0);
	restart_with(101);
}

static void a_newer_version_is_refused(void **state)
{
	const struct state_format newer = { "revocations", 2 };

	assert_int_equal(state_write(head, &newer, json_object(), &err), 0);
	assert_int_equal(reopen(), -EPROTO);
	assert_non_null(strstr(err.text, "version 2"));
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(entries_and_place_survive),
		TEST(leftovers_of_a_power_cut_are_ignored),
		TEST(a_full_disk_loses_nothing),
		TEST(an_edit_is_tampering),
		TEST(a_cut_or_a_removal_is_tampering),
		TEST(tidying_keeps_all_that_can_matter),
		TEST(a_few_ended_entries_cause_no_rewrite),
		TEST(a_newer_version_is_refused),
	};
	static const u8 root[32] = { 1 };

	root_use(root);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
