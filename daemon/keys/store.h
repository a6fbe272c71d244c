/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Revocations on disk, for one thread at a time.
 *
 * Entries are appended to a log. A small sealed head, replaced once they are durable, holds their
 * number and their digest. Whatever a power cut or a full disk leaves beyond that number is
 * ignored, so any difference within it is tampering.
 */
#ifndef INTENDED_KEYS_STORE_H
#define INTENDED_KEYS_STORE_H

#include "keys/source.h"

/* Where the next sync of the feed starts. */
struct feed_place {
	char source[SOURCE_ID_SIZE];
	u64 since_ms;
};

struct store;

/* Returns 0 to go on, or a negative errno. */
typedef int store_visit_fn(void *context, const struct intended_revocation *entries, size_t count,
			   struct error *err);

/* Checks the whole log. With no head at @path the store is empty. -EBADMSG means tampering. */
int store_open(const char *path, struct store **store, struct error *err);
/* Takes NULL. */
void store_close(struct store *store);

/* Counts repeats, until store_tidy() merges them. */
u64 store_count(const struct store *store);
const struct feed_place *store_place(const struct store *store);

/* Commits the entries and the place together. After a failure, @entries must start the same. */
int store_extend(struct store *store, const struct intended_revocation *entries, size_t count,
		 const struct feed_place *place, struct error *err);
/* Visits every entry, in batches. -EBADMSG, at the end, means tampering. */
int store_scan(struct store *store, store_visit_fn *visit, void *context, struct error *err);

/* Whether the log has doubled since it was last rewritten. */
bool store_has_grown(const struct store *store);
/*
 * Rewrites the log without repeats and without entries that ended before @past_ms, if it has grown
 * or if a quarter of it has ended. Not between a failed store_extend() and a successful one.
 */
int store_tidy(struct store *store, u64 past_ms, struct error *err);

#endif
