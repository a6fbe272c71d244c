/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The writing side of an audit buffer. Any thread may call; transactions take turns. Other
 * processes are kept out by statedir_lock(), which the caller holds.
 */
#ifndef INTENDED_AUDIT_STORE_H
#define INTENDED_AUDIT_STORE_H

#include "audit/head.h"

struct store;

/* Touches no file. */
struct store *store_create(const char *path, const struct seal_keys *keys, struct error *err);
/* Takes NULL. */
void store_destroy(struct store *store);

/*
 * Starts a transaction, and sets *@draft to the head that it will commit. If the database is not
 * open, as at first and after any failure, this opens or creates it and checks its head against
 * the anchor, in a time that does not depend on its size.
 *
 * -EBADMSG from any call here means that the head cannot be trusted; the files are left as found.
 */
int store_begin(struct store *store, struct head **draft, struct error *err);
/* store_commit() reports a failure of these. A NULL @body is one that could not be made. */
void store_append(struct store *store, const struct bytes *body);
/* It never goes past the draft's accepted_seq. */
void store_prune(struct store *store, u64 through_seq);
/* Ends the transaction. After 0 all of it is durable. */
int store_commit(struct store *store, struct error *err);

/* The last head that was committed here; false if there is none yet. Never waits for the disk. */
bool store_get_head(struct store *store, struct head *head);
/* Brings the anchor up to that head. */
int store_anchor(struct store *store, struct error *err);
/* Returns 1 if another program wrote to the database, and -EBADMSG if its file was replaced. */
int store_watch(struct store *store, struct error *err);
/* Returns 1 after giving the file system some of the unused space that exceeds @keep_bytes. */
int store_shrink(struct store *store, u64 keep_bytes, struct error *err);

#endif
