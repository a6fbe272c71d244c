/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The upload format, which is our own: checked records as gzip-compressed JSON lines. */
#ifndef INTENDED_AUDIT_BATCH_H
#define INTENDED_AUDIT_BATCH_H

#include "audit/reader.h"
#include "config/config.h"

struct batch {
	char chain[HEAD_CHAIN_DIGITS + 1];
	u64 first_seq;
	u64 last_seq;
	u64 plain_bytes;
	struct bytes gzip;
};

/*
 * Packs the records after @head's accepted_seq, up to @end_seq, while their lines fit in
 * @limit_bytes; but always one. The caller frees @batch->gzip, also after a failure.
 */
int batch_pack(struct batch *batch, struct reader *reader, const struct head *head, u64 end_seq,
	       size_t limit_bytes, struct error *err);
/* Returns 0 if the batch was accepted, and -EMSGSIZE if it was refused for its size. */
int batch_send(const struct batch *batch, const struct config *config, long *retry_after_ms,
	       struct error *err);

#endif
