// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "audit/store.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "audit/db.h"
#include "audit/line.h"
#include "identity/identity.h"
#include "util/file.h"

/* FULL syncs the WAL in every commit. The WAL is folded in at 1 MiB, and cut back to 2 MiB. */
#define SETTINGS                                                       \
	"PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"        \
	"PRAGMA secure_delete = OFF; PRAGMA wal_autocheckpoint = 256;" \
	"PRAGMA journal_size_limit = 2097152"

struct store {
	char *path;

	pthread_mutex_t lock; /* guards all down to @head_lock; held through a transaction */
	struct seal *seal;
	sqlite3 *db;
	sqlite3_stmt *insert, *put_head;
	struct stat file;
	s64 data_version;
	struct head draft;
	struct bytes line;
	u64 anchored_seq;
	bool anchored;
	int failure; /* of the transaction */
	struct error why;

	pthread_mutex_t head_lock; /* guards @head; a writer of it holds @lock too */
	struct head head;
};

struct store *store_create(const char *path, const struct seal_keys *keys, struct error *err)
{
	struct store *store = calloc(1, sizeof(*store));

	if (store) {
		pthread_mutex_init(&store->lock, NULL);
		pthread_mutex_init(&store->head_lock, NULL);
		store->path = strdup(path);
	}
	if (store && store->path)
		store->seal = seal_create(keys, err);
	else
		error_no_memory(err);
	if (store && store->seal)
		return store;
	store_destroy(store);
	return NULL;
}

/* This also rolls an open transaction back. */
static void close_db(struct store *store)
{
	sqlite3_finalize(store->insert);
	sqlite3_finalize(store->put_head);
	sqlite3_close(store->db);
	store->insert = NULL;
	store->put_head = NULL;
	store->db = NULL;
}

void store_destroy(struct store *store)
{
	if (!store)
		return;
	/* A buffer at rest is one file, and so is easy to copy. */
	if (store->db)
		sqlite3_db_config(store->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, NULL);
	close_db(store);
	seal_destroy(store->seal);
	bytes_free(&store->line);
	free(store->path);
	free(store);
}

/* Drops the lock. After a failure the next transaction starts from what is on the disk. */
static int finish(struct store *store, int ret, struct error *err)
{
	if (ret < 0) {
		close_db(store);
		error_prefix(err, ret, "%s", store->path);
	}
	pthread_mutex_unlock(&store->lock);
	return ret;
}

/* Leaves the database open and its head in the draft, or neither if there is no file. */
static int load(struct store *store, struct error *err)
{
	struct head *found = &store->draft, anchor;
	int ret;

	memset(found, 0, sizeof(*found));
	ret = db_open(store->path, DB_WRITE, &store->db, err);
	if (!ret)
		ret = db_read_head(store->db, store->seal, found, err);
	if (ret && ret != -ENOENT)
		return ret;
	ret = head_read_anchor(&anchor, store->seal, store->path, err);
	if (!ret)
		ret = head_check_anchor(found, &anchor, err);
	/* What this process has committed is an anchor too, and a fresher one. */
	if (!ret && store->head.chain[0])
		ret = head_check_anchor(found, &store->head, err);
	if (!ret && !found->chain[0] && identity_expects_chain(store->path))
		ret = error_set(err, -EBADMSG,
				"the chain that provisioning began was deleted or emptied");
	if (!ret && found->chain[0])
		ret = db_check_bounds(store->db, found, err);
	return ret;
}

static int open_and_begin(struct store *store, struct error *err)
{
	int ret = load(store, err);
	bool fresh = !store->draft.chain[0];

	/* SQLite would make the file readable by all. It copies our mode and owner to the WAL. */
	if (!ret && !store->db)
		ret = file_replace(store->path, "", 0, 0600, err) ?:
			      db_open(store->path, DB_WRITE, &store->db, err);
	if (!ret && fresh)
		ret = db_run(store->db, "PRAGMA auto_vacuum = INCREMENTAL", err);
	if (!ret)
		ret = db_run(store->db, SETTINGS, err);
	/* The next commit can then reuse the WAL's space, which may be all there is. */
	if (!ret && !fresh)
		sqlite3_wal_checkpoint(store->db, NULL);
	if (!ret)
		ret = db_run(store->db, "BEGIN IMMEDIATE", err);
	if (!ret && fresh)
		ret = db_create_tables(store->db, err) ?: head_init(&store->draft, err);
	if (!ret && stat(store->path, &store->file))
		ret = error_errno(err, "cannot examine it");
	if (!ret)
		ret = db_number(store->db, "PRAGMA data_version", &store->data_version, err);
	if (!ret)
		ret = db_prepare(store->db, "INSERT INTO records VALUES (?, ?)", &store->insert,
				 err);
	if (!ret)
		ret = db_prepare(store->db, "REPLACE INTO head VALUES (?, ?)", &store->put_head,
				 err);
	return ret;
}

int store_begin(struct store *store, struct head **draft, struct error *err)
{
	int ret;

	pthread_mutex_lock(&store->lock);
	store->draft = store->head;
	ret = store->db ? db_run(store->db, "BEGIN IMMEDIATE", err) : open_and_begin(store, err);
	if (ret)
		return finish(store, ret, err);
	store->draft.anchored |= store->anchored;
	store->failure = 0;
	*draft = &store->draft;
	return 0;
}

static int put_line(struct store *store, sqlite3_stmt *statement, u64 key)
{
	int ret;

	sqlite3_bind_int64(statement, 1, key);
	sqlite3_bind_text(statement, 2, store->line.data, store->line.len, SQLITE_STATIC);
	ret = db_result(store->db, sqlite3_step(statement), &store->why);
	sqlite3_reset(statement);
	return ret;
}

void store_append(struct store *store, const struct bytes *body)
{
	if (store->failure)
		return;
	if (!body || line_link(&store->line, body, &store->draft, store->seal))
		store->failure = error_no_memory(&store->why);
	else
		store->failure = put_line(store, store->insert, store->draft.last_seq);
}

void store_prune(struct store *store, u64 through_seq)
{
	char sql[64];

	if (through_seq > store->draft.accepted_seq)
		through_seq = store->draft.accepted_seq;
	if (store->failure || through_seq <= store->draft.pruned_seq)
		return;
	snprintf(sql, sizeof(sql), "DELETE FROM records WHERE seq <= %llu", through_seq);
	store->failure = db_run(store->db, sql, &store->why);
	store->draft.pruned_seq = through_seq;
}

int store_commit(struct store *store, struct error *err)
{
	int ret = store->failure;

	/*
	 * A killed helper may leave a commit that is visible and not yet synced. A head that always
	 * differs makes SQLite write and sync, so that this commit vouches for that one too.
	 */
	store->draft.commits++;
	store->line.len = 0;
	if (!ret && head_encode(&store->draft, store->seal, SEAL_HEAD, &store->line))
		ret = error_no_memory(&store->why);
	if (!ret)
		ret = put_line(store, store->put_head, 1);
	if (!ret)
		ret = db_claim_space(store->db, &store->why);
	if (!ret)
		ret = db_run(store->db, "COMMIT", &store->why);
	if (ret) {
		*err = store->why;
	} else {
		pthread_mutex_lock(&store->head_lock);
		store->head = store->draft;
		pthread_mutex_unlock(&store->head_lock);
	}
	return finish(store, ret, err);
}

bool store_get_head(struct store *store, struct head *head)
{
	pthread_mutex_lock(&store->head_lock);
	*head = store->head;
	pthread_mutex_unlock(&store->head_lock);
	return head->chain[0];
}

int store_anchor(struct store *store, struct error *err)
{
	int ret = 0;

	pthread_mutex_lock(&store->lock);
	if (store->db && (!store->anchored || store->anchored_seq != store->head.last_seq)) {
		ret = head_write_anchor(&store->head, store->seal, store->path, err);
		if (!ret) {
			store->anchored = true;
			store->anchored_seq = store->head.last_seq;
		}
	}
	pthread_mutex_unlock(&store->lock);
	return ret;
}

static int watch(struct store *store, struct error *err)
{
	s64 seen = store->data_version;
	struct stat file;

	if (stat(store->path, &file)) {
		if (errno == ENOENT)
			return error_set(err, -EBADMSG, "the buffer was deleted while in use");
		return error_set(err, -EIO, "cannot examine it: %s", strerror(errno));
	}
	if (file.st_ino != store->file.st_ino || file.st_dev != store->file.st_dev)
		return error_set(err, -EBADMSG, "the buffer was replaced while in use");
	return db_number(store->db, "PRAGMA data_version", &store->data_version, err) ?:
		       store->data_version != seen;
}

int store_watch(struct store *store, struct error *err)
{
	pthread_mutex_lock(&store->lock);
	return finish(store, store->db ? watch(store, err) : 0, err);
}

int store_shrink(struct store *store, u64 keep_bytes, struct error *err)
{
	s64 free_pages = 0;
	int ret = 0;

	pthread_mutex_lock(&store->lock);
	if (store->db)
		ret = db_number(store->db, "PRAGMA freelist_count", &free_pages, err);
	if (!ret && (u64)free_pages * DB_PAGE_BYTES > keep_bytes)
		ret = db_run(store->db, "PRAGMA incremental_vacuum(256); PRAGMA wal_checkpoint(PASSIVE)", err) ?:
			      1;
	return finish(store, ret, err);
}
