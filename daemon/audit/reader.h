/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Reads and checks an audit buffer, beside its writer or without one. It reads in short
 * transactions, so a slow consumer neither delays the writer nor makes the WAL grow.
 */
#ifndef INTENDED_AUDIT_READER_H
#define INTENDED_AUDIT_READER_H

#include "audit/head.h"

/* Lasts until the next call. */
struct reader_entry {
	u64 seq;
	const char *line; /* without a line end; NULL if the record is missing */
	size_t len;
};

/* For one thread at a time. */
struct reader;

/* Without @keys nothing is checked. With @any_disk, see DB_ANY_DISK. -ENOENT if there is no file. */
int reader_open(const char *path, const struct seal_keys *keys, bool any_disk,
		struct reader **reader, struct error *err);
/* Takes NULL. */
void reader_close(struct reader *reader);

/*
 * Loads the head into @head and checks it against the anchor. After -EBADMSG the records can still
 * be read, and @head then spans whatever the database holds.
 */
int reader_refresh(struct reader *reader, struct head *head, struct error *err);
/* Selects the records after @after_seq, up to the end of the head last loaded. */
void reader_seek(struct reader *reader, u64 after_seq);
/*
 * Returns 1 for a good record and 0 at the end. -EBADMSG names a bad or missing one, and reading
 * may go on. Records that the helper has pruned meanwhile are skipped.
 */
int reader_next(struct reader *reader, struct reader_entry *entry, struct error *err);

#endif
