// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "audit/db.h"

#include <sys/stat.h>
#include <unistd.h>

#include "audit/files.h"
#include "audit/line.h"

#define BUSY_TIMEOUT_MS 2000
#define QUOTE(number) #number
#define TEXT_OF(number) QUOTE(number)

/* The file system's own EBADMSG is a failing disk. */
static int system_errno(int number)
{
	return number && number != EBADMSG && number != ENOENT ? -number : -EIO;
}

static int last_errno(sqlite3 *db, int which_file)
{
	sqlite3_file *file = NULL;
	int number = 0;

	if (db)
		sqlite3_file_control(db, "main", which_file, &file);
	if (file && file->pMethods && file->pMethods->xFileControl)
		file->pMethods->xFileControl(file, SQLITE_FCNTL_LAST_ERRNO, &number);
	return number;
}

/* SQLite reports a read that failed with EIO as corruption. Only its files remember the cause. */
static int damage(sqlite3 *db, const char *text, struct error *err)
{
	int number = last_errno(db, SQLITE_FCNTL_FILE_POINTER);

	if (!number)
		number = last_errno(db, SQLITE_FCNTL_JOURNAL_POINTER);
	if (number)
		return error_set(err, -EIO, "the disk fails: %s", strerror(number));
	return error_set(err, -EBADMSG, "the database is damaged: %s", text);
}

int db_result(sqlite3 *db, int result, struct error *err)
{
	const char *text = db ? sqlite3_errmsg(db) : sqlite3_errstr(result);
	int code;

	switch (result & 0xff) {
	case SQLITE_OK:
	case SQLITE_ROW:
	case SQLITE_DONE:
		return 0;
	case SQLITE_ERROR: /* our statements fail like this only on other tables than ours */
	case SQLITE_CONSTRAINT:
	case SQLITE_TOOBIG:
	case SQLITE_CORRUPT:
	case SQLITE_NOTADB:
		return damage(db, text, err);
	case SQLITE_FULL:
		return error_set(err, -ENOSPC, "the disk is full");
	case SQLITE_NOMEM:
		return error_no_memory(err);
	case SQLITE_BUSY:
		return error_set(err, -EBUSY, "another program holds the database's lock");
	case SQLITE_IOERR:
	case SQLITE_CANTOPEN:
		code = system_errno(sqlite3_system_errno(db));
		return error_set(err, code, "%s (%s)", text, strerror(-code));
	default:
		return error_set(err, -EIO, "%s", text);
	}
}

int db_run(sqlite3 *db, const char *sql, struct error *err)
{
	return db_result(db, sqlite3_exec(db, sql, NULL, NULL, NULL), err);
}

int db_prepare(sqlite3 *db, const char *sql, sqlite3_stmt **statement, struct error *err)
{
	return db_result(db, sqlite3_prepare_v2(db, sql, -1, statement, NULL), err);
}

int db_number(sqlite3 *db, const char *sql, s64 *value, struct error *err)
{
	sqlite3_stmt *query;
	int ret = db_prepare(db, sql, &query, err);

	if (ret)
		return ret;
	ret = db_result(db, sqlite3_step(query), err);
	*value = sqlite3_data_count(query) ? sqlite3_column_int64(query, 0) : 0;
	sqlite3_finalize(query);
	return ret;
}

static int open_with(const char *name, int flags, sqlite3 **db, struct error *err)
{
	int result = sqlite3_open_v2(name, db, flags | SQLITE_OPEN_NOMUTEX, NULL);
	int ret = db_result(*db, result, err);

	if (!ret) {
		/* The file is input: nothing in its schema may run, and no row may be huge. */
		sqlite3_db_config(*db, SQLITE_DBCONFIG_ENABLE_TRIGGER, 0, NULL);
		sqlite3_db_config(*db, SQLITE_DBCONFIG_ENABLE_VIEW, 0, NULL);
		sqlite3_db_config(*db, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, NULL);
		sqlite3_limit(*db, SQLITE_LIMIT_LENGTH, 8 * LINE_EVENT_LIMIT);
		/* Evidence stays as it was found, until the store has judged it. */
		sqlite3_db_config(*db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
		sqlite3_busy_timeout(*db, BUSY_TIMEOUT_MS);
		ret = db_run(*db, "PRAGMA cache_size = -1024; SELECT 1 FROM sqlite_master", err);
	}
	if (ret) {
		sqlite3_close(*db);
		*db = NULL;
	}
	return ret;
}

/*
 * On a full or read-only disk SQLite cannot make the index of a WAL. While the WAL is absent or
 * empty, the main file holds everything, and can be read without one.
 */
static bool can_read_without_wal(const char *path)
{
	char wal[PATH_MAX];
	struct stat info;

	return stat(files_path(path, FILES_WAL, wal), &info) ? errno == ENOENT : !info.st_size;
}

static int open_without_wal(const char *path, sqlite3 **db, struct error *err)
{
	char uri[3 * PATH_MAX + 32], *end = stpcpy(uri, "file:");

	for (; *path; path++)
		end += sprintf(end, "%%%02x", (u8)*path);
	stpcpy(end, "?immutable=1");
	return open_with(uri, SQLITE_OPEN_READONLY | SQLITE_OPEN_URI, db, err);
}

int db_open(const char *path, int flags, sqlite3 **db, struct error *err)
{
	int ret;

	*db = NULL;
	if (strlen(path) > FILES_MAX_BUFFER_PATH)
		return error_set(err, -ENAMETOOLONG, "the path is too long");
	if (access(path, flags & DB_WRITE ? R_OK | W_OK : R_OK)) {
		ret = errno == ENOENT ? -ENOENT : system_errno(errno);
		return error_set(err, ret, "%s", strerror(-ret));
	}
	ret = open_with(path, flags & DB_WRITE ? SQLITE_OPEN_READWRITE : SQLITE_OPEN_READONLY, db,
			err);
	if (ret && ret != -EBADMSG && flags & DB_ANY_DISK && can_read_without_wal(path))
		ret = open_without_wal(path, db, err);
	return ret;
}

int db_claim_space(sqlite3 *db, struct error *err)
{
	int chunk_bytes = DB_PAGE_BYTES;
	sqlite3_int64 size_bytes;
	s64 pages;
	int ret = db_number(db, "PRAGMA page_count", &pages, err);

	if (ret)
		return ret;
	size_bytes = pages * DB_PAGE_BYTES;
	/* Without a chunk size the hint is ignored. When it fails, SQLite keeps no errno. */
	if (sqlite3_file_control(db, "main", SQLITE_FCNTL_CHUNK_SIZE, &chunk_bytes) ||
	    sqlite3_file_control(db, "main", SQLITE_FCNTL_SIZE_HINT, &size_bytes))
		return error_set(err, -ENOSPC, "the file cannot grow: the disk is full, or fails");
	return 0;
}

int db_create_tables(sqlite3 *db, struct error *err)
{
	return db_run(db,
		      "CREATE TABLE records (seq INTEGER PRIMARY KEY, line TEXT NOT NULL);"
		      "CREATE TABLE head (id INTEGER PRIMARY KEY, line TEXT NOT NULL);"
		      "PRAGMA user_version = " TEXT_OF(HEAD_FORMAT),
		      err);
}

/* Anyone can set this number, so it counts only where there is no key to check the head with. */
static int check_unsealed_format(sqlite3 *db, struct error *err)
{
	s64 format;
	int ret = db_number(db, "PRAGMA user_version", &format, err);

	if (ret || format <= HEAD_FORMAT)
		return ret;
	return error_set(
		err, -EPROTONOSUPPORT,
		"a newer release wrote this buffer (format %lld, and this release reads %d); upgrade",
		format, HEAD_FORMAT);
}

/* Every later format must keep this row and its seal, or a downgrade would pass for tampering. */
int db_read_head(sqlite3 *db, struct seal *seal, struct head *head, struct error *err)
{
	sqlite3_stmt *query;
	const char *line;
	s64 tables;
	int ret;

	memset(head, 0, sizeof(*head));
	if (!seal)
		return check_unsealed_format(db, err);
	ret = db_number(db, "SELECT count(*) FROM sqlite_master", &tables, err);
	if (ret || !tables)
		return ret;

	ret = db_prepare(db, "SELECT line FROM head WHERE id = 1", &query, err);
	if (ret)
		return ret;
	ret = db_result(db, sqlite3_step(query), err);
	if (!ret && !sqlite3_data_count(query))
		ret = error_set(err, -EBADMSG, "the chain's head was deleted");
	if (!ret) {
		line = sqlite3_column_blob(query, 0);
		if (!line && sqlite3_errcode(db) == SQLITE_NOMEM)
			ret = db_result(db, SQLITE_NOMEM, err);
		else
			ret = head_decode(head, seal, SEAL_HEAD, line,
					  sqlite3_column_bytes(query, 0), err);
	}
	sqlite3_finalize(query);
	return ret;
}

int db_check_bounds(sqlite3 *db, const struct head *head, struct error *err)
{
	s64 first, last;
	int ret;

	ret = db_number(db, "SELECT ifnull(min(seq), 1 << 62) FROM records", &first, err) ?:
		      db_number(db, "SELECT max(seq) FROM records", &last, err);
	if (ret)
		return ret;
	if (first <= (s64)head->pruned_seq)
		return error_set(err, -EBADMSG, "record %lld was added before the chain's start",
				 first);
	if (last > (s64)head->last_seq)
		return error_set(err, -EBADMSG, "record %lld was added after the chain's end",
				 last);
	return 0;
}
