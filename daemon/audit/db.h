/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The SQLite database under the store and the reader.
 *
 * Throughout the audit job, -EBADMSG means that the buffer is not as the helper left it, which
 * neither a crash nor a full disk can cause. No other error is taken for tampering.
 */
#ifndef INTENDED_AUDIT_DB_H
#define INTENDED_AUDIT_DB_H

#include <sqlite3.h>

#include "audit/head.h"

#define DB_PAGE_BYTES 4096

#define DB_WRITE (1 << 0)
#define DB_ANY_DISK (1 << 1) /* if need be, read without locks a buffer that no helper has open */

/* Leaves *@db NULL on failure. -ENOENT if there is no file. */
int db_open(const char *path, int flags, sqlite3 **db, struct error *err);
/* Turns SQLite's result into 0 or a negative errno. */
int db_result(sqlite3 *db, int result, struct error *err);
int db_run(sqlite3 *db, const char *sql, struct error *err);
int db_prepare(sqlite3 *db, const char *sql, sqlite3_stmt **statement, struct error *err);
/* Runs a query for one number. No row reads as 0. */
int db_number(sqlite3 *db, const char *sql, s64 *value, struct error *err);

/*
 * Grows the main file to what the open transaction makes of it. SQLite would wait until it folds
 * the WAL in, and a WAL that cannot be folded in takes no more commits, not even one that prunes.
 */
int db_claim_space(sqlite3 *db, struct error *err);

int db_create_tables(sqlite3 *db, struct error *err);
/* Leaves @head zeroed if the database is empty. Without @seal, it only checks the format. */
int db_read_head(sqlite3 *db, struct seal *seal, struct head *head, struct error *err);
/* -EBADMSG if there is a record that @head does not account for. */
int db_check_bounds(sqlite3 *db, const struct head *head, struct error *err);

#endif
