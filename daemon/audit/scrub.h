/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The worker that checks the whole chain in the background, so that start-up need not. */
#ifndef INTENDED_AUDIT_SCRUB_H
#define INTENDED_AUDIT_SCRUB_H

#include "audit/buffer.h"

/* Checks a bounded number of the newest records, on the calling thread. */
void scrub_check_end(struct buffer *buffer);

int scrub_start(struct buffer *buffer, struct error *err);
void scrub_stop(void);
/* Asks for another pass, soon. */
void scrub_request(void);
/* The record at which the last complete pass ended, or 0. */
u64 scrub_checked_seq(void);

#endif
