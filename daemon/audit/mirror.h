/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The worker that copies committed records to logging.audit_log_path. The log is a convenience:
 * its trouble is a warning, never shuts the gate, and is made up for afterwards.
 */
#ifndef INTENDED_AUDIT_MIRROR_H
#define INTENDED_AUDIT_MIRROR_H

#include "audit/buffer.h"
#include "config/config.h"

int mirror_start(struct buffer *buffer, struct error *err);
void mirror_stop(void);
/* After mirror_stop(): catches up on the calling thread. */
void mirror_flush(struct buffer *buffer, const struct config *config);

/* Updates logged_seq in a head that is about to be committed. */
void mirror_note_progress(struct head *draft, const struct config *config);
bool mirror_fault(struct error *err);

#endif
