/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Drops accepted records and gives their space back, on the upload worker's thread. */
#ifndef INTENDED_AUDIT_PRUNE_H
#define INTENDED_AUDIT_PRUNE_H

#include "audit/buffer.h"
#include "config/config.h"

/* Both return 1 after doing a slice of their work, 0 if there is none, or a negative errno. */
int prune_records(struct buffer *buffer, struct head *head, const struct config *config,
		  struct error *err);
int prune_shrink(struct buffer *buffer, const struct head *head, struct error *err);

#endif
