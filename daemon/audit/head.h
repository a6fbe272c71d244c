/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The head says where a chain ends and how far it has been drained, logged and uploaded. It is
 * committed with the records, so a cut-off tail disagrees with it.
 *
 * The anchor is an earlier head, in a file beside the database. It is written only after that head
 * is durable, so it may lag and never leads. A database that is behind its anchor was replaced.
 */
#ifndef INTENDED_AUDIT_HEAD_H
#define INTENDED_AUDIT_HEAD_H

#include "audit/seal.h"

#define HEAD_FORMAT 1
#define HEAD_CHAIN_DIGITS 16

struct head {
	char chain[HEAD_CHAIN_DIGITS + 1]; /* random, and new with each provisioning */
	char last_mac[SEAL_MAC_SIZE];
	u64 last_seq; /* records are numbered from 1 */
	u64 pruned_seq; /* records up to this one are gone */
	u64 anchored; /* 1 once an anchor exists */
	u64 commits;

	u64 instance; /* the load of the module that was drained last, or 0 */
	u64 number; /* the last of its records that the chain holds */
	u64 drained; /* 1 if a helper emptied its ring and stopped */

	u64 logged_seq; /* audit_log_path has at least the records up to this one */
	u64 accepted_seq;
	u64 offered_seq; /* the end of the batch in flight, if above accepted_seq */
	u64 pending_bytes; /* of the lines after accepted_seq */
	u64 gap_start_ms; /* the last accepted upload, or else the chain's first attested time */
};

int head_init(struct head *head, struct error *err);
/* Appends the sealed line to @text. Returns 0 or -ENOMEM. */
int head_encode(const struct head *head, struct seal *seal, enum seal_use use, struct bytes *text);
/* -EBADMSG if it is not authentic; -EPROTONOSUPPORT if it is of a newer format. */
int head_decode(struct head *head, struct seal *seal, enum seal_use use, const char *text,
		size_t len, struct error *err);

int head_write_anchor(const struct head *head, struct seal *seal, const char *buffer_path,
		      struct error *err);
/* Leaves @anchor zeroed if there is none. */
int head_read_anchor(struct head *anchor, struct seal *seal, const char *buffer_path,
		     struct error *err);
/* -EBADMSG unless @head can have followed @anchor. */
int head_check_anchor(const struct head *head, const struct head *anchor, struct error *err);

#endif
