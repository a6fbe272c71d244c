/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The tokens that have been admitted and have not ended, in fixed space. It tells a repeat from a
 * new token, for the audit trail, for tokens in flight and for single use. Zeroed, it is empty.
 * The caller supplies the locking.
 */
#ifndef INTENDED_CORE_ADMITTED_H
#define INTENDED_CORE_ADMITTED_H

#include "token.h"

#define INTENDED_ADMITTED_BUCKETS 8192
#define INTENDED_ADMITTED_WAYS 8

struct intended_admitted {
	struct intended_admitted_bucket {
		/* The latest end of a token that has made room for another. */
		u64 forgotten_ms;
		u64 end_ms[INTENDED_ADMITTED_WAYS];
		struct intended_id ids[INTENDED_ADMITTED_WAYS];
	} buckets[INTENDED_ADMITTED_BUCKETS];
};

enum intended_history {
	INTENDED_NEW,
	INTENDED_ADMITTED,
	INTENDED_PERHAPS_ADMITTED, /* it may be one that was forgotten */
};

enum intended_history intended_admitted_find(const struct intended_admitted *admitted,
					     const struct intended_token *token);
void intended_admitted_add(struct intended_admitted *admitted, const struct intended_token *token);

#endif
