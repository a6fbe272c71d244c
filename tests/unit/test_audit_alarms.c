// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The line between tampering, a failing disk and a newer release. */
#include <sqlite3.h>
#include <unistd.h>

#include "audit/reader.h"
#include "audit/store.h"
#include "unit.h"

static const struct seal_keys keys = { { { 1 }, { 2 }, { 3 } } };
static char folder[32], path[64];
static struct store *store;
static struct error err;
static int reads, first_bad_read; /* from 1 on; 0 for a sound disk */

static ssize_t failing_pread(int fd, void *data, size_t len, off_t offset)
{
	if (!first_bad_read || ++reads < first_bad_read)
		return pread(fd, data, len, offset);
	errno = EIO;
	return -1;
}

static int add(size_t count)
{
	char text[] = "\"event\":\"test\"";
	struct head *draft;
	int ret = store_begin(store, &draft, &err);

	if (ret)
		return ret;
	while (count--)
		store_append(store, &(struct bytes){ .data = text, .len = strlen(text) });
	return store_commit(store, &err);
}

static void reopen(void)
{
	store_destroy(store);
	store = store_create(path, &keys, &err);
	assert_non_null(store);
}

static int verify(void)
{
	struct reader_entry entry;
	struct reader *reader;
	struct head head;
	int ret;

	ret = reader_open(path, &keys, false, &reader, &err) ?: reader_refresh(reader, &head, &err);
	if (!ret) {
		reader_seek(reader, 0);
		while ((ret = reader_next(reader, &entry, &err)) > 0)
			;
	}
	reader_close(reader);
	return ret;
}

static void sql(const char *statements)
{
	sqlite3 *db;

	assert_int_equal(sqlite3_open(path, &db), SQLITE_OK);
	assert_int_equal(sqlite3_exec(db, statements, NULL, NULL, NULL), SQLITE_OK);
	sqlite3_close(db);
}

/* Leaves records in both the database and its WAL. */
static int set_up(void **state)
{
	assert_non_null(mkdtemp(strcpy(folder, "/tmp/alarms-XXXXXX")));
	snprintf(path, sizeof(path), "%s/db", folder);
	reopen();
	assert_int_equal(add(100), 0);
	reopen();
	assert_int_equal(add(100), 0);
	return 0;
}

static int tear_down(void **state)
{
	char command[64];

	first_bad_read = 0;
	store_destroy(store);
	store = NULL;
	snprintf(command, sizeof(command), "rm -r %s", folder);
	return system(command);
}

static void no_failed_read_is_tampering(void **state)
{
	sqlite3_vfs *vfs = sqlite3_vfs_find(NULL);
	int ret;

	vfs->xSetSystemCall(vfs, "pread", (sqlite3_syscall_ptr)failing_pread);
	vfs->xSetSystemCall(vfs, "pread64", (sqlite3_syscall_ptr)failing_pread);
	do {
		reads = 0;
		first_bad_read++;
		ret = verify();
	} while (ret == -EIO && reads >= first_bad_read);
	if (ret)
		fail_msg("read %d: %s", first_bad_read, err.text);
	assert_in_range(reads, 1, first_bad_read - 1);
}

static void a_file_systems_checksum_error_is_not_tampering(void **state)
{
	errno = EBADMSG;
	assert_int_equal(error_errno(&err, "cannot read"), -EIO);
}

static void an_unsealed_version_hides_nothing(void **state)
{
	sql("PRAGMA user_version = 2");
	assert_int_equal(verify(), 0);
	sql("UPDATE records SET line = line || ' ' WHERE seq = 2");
	assert_int_equal(verify(), -EBADMSG);
	sql("DELETE FROM head");
	reopen();
	assert_int_equal(add(1), -EBADMSG);
}

static void a_sealed_newer_format_is_not_tampering(void **state)
{
	struct seal *seal = seal_create(&keys, &err);
	char mac[SEAL_MAC_SIZE], update[256];
	struct bytes head = { 0 };

	assert_int_equal(bytes_append(&head, "{\"format\":2", 11), 0);
	assert_int_equal(seal_line(seal, SEAL_HEAD, &head, mac), 0);
	snprintf(update, sizeof(update), "DROP TABLE records; UPDATE head SET line = '%.*s'",
		 (int)head.len, head.data);
	bytes_free(&head);
	seal_destroy(seal);
	reopen();
	sql(update);
	assert_int_equal(add(1), -EPROTONOSUPPORT);
	assert_int_equal(verify(), -EPROTONOSUPPORT);
}

#define ON_A_CHAIN(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		ON_A_CHAIN(no_failed_read_is_tampering),
		cmocka_unit_test(a_file_systems_checksum_error_is_not_tampering),
		ON_A_CHAIN(an_unsealed_version_hides_nothing),
		ON_A_CHAIN(a_sealed_newer_format_is_not_tampering),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
