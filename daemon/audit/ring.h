/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Moves records from the kernel's ring into the chain exactly once. The head says which record was
 * stored last, and the kernel frees none that a committed head does not cover.
 */
#ifndef INTENDED_AUDIT_RING_H
#define INTENDED_AUDIT_RING_H

#include "audit/store.h"
#include "link/link.h"

#define RING_BATCH 1024

struct ring_batch {
	u64 epoch; /* 0 if the kernel did not answer */
	struct intended_status status;
	size_t count;
	struct intended_record records[RING_BATCH];
};

/*
 * Gets the kernel's status and, given a committed @head, the oldest records that follow it: up to
 * @wanted, which is at most RING_BATCH, or else one reply's worth.
 */
void ring_fetch(struct ring_batch *batch, const struct head *head, size_t wanted);
/* Whether ring_append() would change @head. */
bool ring_has_news(const struct ring_batch *batch, const struct head *head);
/* Within a transaction. Where records may have been lost, it marks the gap first. */
void ring_append(const struct ring_batch *batch, struct store *store, struct head *draft);
/* Frees what the committed @head covers. */
void ring_acknowledge(struct ring_batch *batch, const struct head *head);

#endif
