// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The store and the reader, on real files: what is caught, and what is no alarm. */
#include <setjmp.h>
#include <signal.h>
#include <sqlite3.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cmocka.h>

#include "audit/files.h"
#include "audit/line.h"
#include "audit/reader.h"
#include "audit/store.h"

#define RECORDS 600 /* more than two of the reader's chunks */

static const struct seal_keys keys = { { { 1 }, { 2 }, { 3 } } };
static char folder[64], path[128];
static struct store *store;
static struct error err;

static void shell(const char *command)
{
	char line[512];

	snprintf(line, sizeof(line), "cd %s && %s", folder, command);
	assert_int_equal(system(line), 0);
}

static void sql(const char *statements)
{
	sqlite3 *db;

	assert_int_equal(sqlite3_open(path, &db), SQLITE_OK);
	assert_int_equal(sqlite3_exec(db, statements, NULL, NULL, NULL), SQLITE_OK);
	sqlite3_close(db);
}

static void reopen(void)
{
	store_destroy(store);
	store = store_create(path, &keys, &err);
	assert_non_null(store);
}

static int add(size_t count, const char *jti)
{
	struct intended_record record = { .kind = INTENDED_RECORD_DECISION,
					  .reason = INTENDED_OK,
					  .time_ms = 1775001600000,
					  .flags = INTENDED_RECORD_AUTHENTIC };
	struct bytes body = { 0 };
	struct head *draft;
	int ret = store_begin(store, &draft, &err);

	if (ret)
		return ret;
	snprintf(record.jti, sizeof(record.jti), "%s", jti);
	assert_int_equal(line_describe_record(&body, &record, 7), 0);
	while (count--)
		store_append(store, &body);
	bytes_free(&body);
	return store_commit(store, &err);
}

static void prune(u64 accepted_seq, u64 through_seq)
{
	struct head *draft;

	assert_int_equal(store_begin(store, &draft, &err), 0);
	draft->accepted_seq = accepted_seq;
	store_prune(store, through_seq);
	assert_int_equal(store_commit(store, &err), 0);
}

/* Returns how many records there are, or the first error. */
static int verify(void)
{
	struct reader_entry entry;
	struct reader *reader;
	struct head head;
	int ret, count = 0;

	ret = reader_open(path, &keys, true, &reader, &err) ?: reader_refresh(reader, &head, &err);
	if (!ret) {
		reader_seek(reader, 0);
		while ((ret = reader_next(reader, &entry, &err)) > 0)
			count++;
	}
	reader_close(reader);
	return ret ?: count;
}

static void assert_broken(const char *words)
{
	assert_int_equal(verify(), -EBADMSG);
	if (!strstr(err.text, words))
		fail_msg("\"%s\" does not say \"%s\"", err.text, words);
}

static void assert_refused(const char *words)
{
	assert_broken(words);
	reopen();
	assert_int_equal(add(1, "late"), -EBADMSG);
	assert_broken(words);
}

static int set_up(void **state)
{
	assert_non_null(mkdtemp(strcpy(folder, "/tmp/audit-XXXXXX")));
	snprintf(path, sizeof(path), "%s/db", folder);
	reopen();
	assert_int_equal(add(RECORDS - 1, "first"), 0);
	assert_int_equal(store_anchor(store, &err), 0);
	assert_int_equal(add(1, "first"), 0);
	reopen();
	return 0;
}

static int tear_down(void **state)
{
	store_destroy(store);
	store = NULL;
	shell("rm -r \"$PWD\"");
	return 0;
}

static void lagging_anchor_is_no_alarm(void **state)
{
	assert_int_equal(add(5, "more"), 0);
	reopen();
	assert_int_equal(add(5, "more"), 0);
	assert_int_equal(verify(), RECORDS + 10);
}

static void edited_record(void **state)
{
	sql("UPDATE records SET line = replace(line, 'first', 'fir5t') WHERE seq IN (300, 400)");
	assert_broken("record 300 was changed");
}

static void emptied_record(void **state)
{
	sql("UPDATE records SET line = '' WHERE seq = 2");
	assert_broken("record 2 was changed");
}

static void deleted_record(void **state)
{
	sql("DELETE FROM records WHERE seq = 257");
	assert_broken("record 257 is missing");
}

static void deleted_start(void **state)
{
	sql("DELETE FROM records WHERE seq <= 10");
	assert_broken("record 1 is missing");
}

static void swapped_records(void **state)
{
	sql("UPDATE records SET seq = -seq WHERE seq IN (20, 21);"
	    "UPDATE records SET seq = 41 + seq WHERE seq < 0");
	assert_broken("record 20 is out of order");
}

static void cut_off_tail(void **state)
{
	sql("DELETE FROM records WHERE seq > 597");
	assert_broken("record 598 is missing");
	assert_int_equal(add(1, "after"), 0);
	assert_broken("record 598 is missing");
}

static void cut_off_tail_with_edited_head(void **state)
{
	sql("DELETE FROM records WHERE seq = 600;"
	    "UPDATE head SET line = replace(line, '\"last_seq\":600', '\"last_seq\":599')");
	assert_refused("head was changed");
}

static void added_record(void **state)
{
	sql("INSERT INTO records SELECT 601, line FROM records WHERE seq = 600");
	assert_refused("record 601 was added");
}

static void deleted_head(void **state)
{
	sql("DELETE FROM head");
	assert_refused("head was deleted");
}

static void dropped_table(void **state)
{
	sql("DROP TABLE records");
	assert_refused("damaged");
}

static void deleted_database(void **state)
{
	shell("rm db");
	assert_refused("deleted or emptied");
}

static void emptied_database(void **state)
{
	shell(": > db");
	assert_refused("deleted or emptied");
}

static void truncated_database(void **state)
{
	shell("truncate -s 65536 db");
	assert_refused("damaged");
}

static void deleted_anchor(void **state)
{
	shell("rm db.anchor");
	assert_refused("anchor was deleted");
}

static void head_passed_off_as_anchor(void **state)
{
	shell("grep -ao '{\"format\"[^}]*\"last_seq\":600[^}]*}' db | tr -d '\\n' > db.anchor");
	shell("test -s db.anchor");
	assert_refused("anchor was changed");
}

static void older_copy(void **state)
{
	shell("cp db old");
	assert_int_equal(add(3, "more"), 0);
	assert_int_equal(store_anchor(store, &err), 0);
	reopen();
	shell("cp old db");
	assert_refused("record 601 is missing");
}

static void other_chain(void **state)
{
	shell("mv db.anchor old.anchor && rm db");
	assert_int_equal(add(RECORDS + 1, "other"), 0);
	reopen();
	shell("mv old.anchor db.anchor");
	assert_refused("replaced");
}

static void record_from_a_fork(void **state)
{
	char statements[256];

	shell("cp db old");
	assert_int_equal(add(3, "one"), 0);
	reopen();
	shell("mv db fork && mv old db");
	assert_int_equal(add(3, "two"), 0);
	snprintf(
		statements, sizeof(statements),
		"ATTACH '%s/fork' AS fork; REPLACE INTO records SELECT * FROM fork.records WHERE seq = 602",
		folder);
	sql(statements);
	assert_broken("record 602 is from another copy");
}

static void planted_trigger_does_not_run(void **state)
{
	sql("CREATE TRIGGER t AFTER INSERT ON records BEGIN DELETE FROM records; END");
	assert_int_equal(add(1, "more"), 0);
	assert_int_equal(verify(), RECORDS + 1);
}

static void pruning_stops_at_the_accepted_and_stays_checkable(void **state)
{
	prune(100, 500);
	assert_int_equal(verify(), RECORDS - 100);
	sql("DELETE FROM records WHERE seq = 101");
	assert_broken("record 101 is missing");
}

static void reader_skips_what_is_pruned_under_it(void **state)
{
	struct reader_entry entry, last;
	struct reader *reader;
	struct head head;
	int ret;

	assert_int_equal(reader_open(path, &keys, false, &reader, &err), 0);
	assert_int_equal(reader_refresh(reader, &head, &err), 0);
	reader_seek(reader, 0);
	assert_int_equal(reader_next(reader, &last, &err), 1);
	prune(500, 500);
	assert_int_equal(add(5, "more"), 0);
	while ((ret = reader_next(reader, &entry, &err)) > 0)
		last = entry;
	assert_int_equal(ret, 0);
	assert_int_equal(last.seq, RECORDS);
	reader_close(reader);
}

static void failed_write_is_retried_and_no_alarm(void **state)
{
	struct rlimit usual, tight;
	int ret;

	signal(SIGXFSZ, SIG_IGN);
	getrlimit(RLIMIT_FSIZE, &usual);
	for (int kib = 0; kib < 100; kib += 11) {
		tight = (struct rlimit){ kib << 10, usual.rlim_max };
		setrlimit(RLIMIT_FSIZE, &tight);
		ret = add(RECORDS, "lost");
		setrlimit(RLIMIT_FSIZE, &usual);
		assert_true(ret < 0 && ret != -EBADMSG);
	}
	assert_int_equal(add(1, "kept"), 0);
	assert_int_equal(verify(), RECORDS + 1);
}

static void watch_sees_other_writers_and_replacement(void **state)
{
	assert_int_equal(add(1, "more"), 0);
	assert_int_equal(verify(), RECORDS + 1);
	assert_int_equal(store_watch(store, &err), 0);
	sql("DELETE FROM records WHERE seq = 5");
	assert_int_equal(store_watch(store, &err), 1);
	shell("cp db new && mv new db");
	assert_int_equal(store_watch(store, &err), -EBADMSG);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(lagging_anchor_is_no_alarm),
		TEST(edited_record),
		TEST(emptied_record),
		TEST(deleted_record),
		TEST(deleted_start),
		TEST(swapped_records),
		TEST(cut_off_tail),
		TEST(cut_off_tail_with_edited_head),
		TEST(added_record),
		TEST(deleted_head),
		TEST(dropped_table),
		TEST(deleted_database),
		TEST(emptied_database),
		TEST(truncated_database),
		TEST(deleted_anchor),
		TEST(head_passed_off_as_anchor),
		TEST(older_copy),
		TEST(other_chain),
		TEST(record_from_a_fork),
		TEST(planted_trigger_does_not_run),
		TEST(pruning_stops_at_the_accepted_and_stays_checkable),
		TEST(reader_skips_what_is_pruned_under_it),
		TEST(failed_write_is_retried_and_no_alarm),
		TEST(watch_sees_other_writers_and_replacement),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
