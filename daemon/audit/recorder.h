/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The worker that stores the ring and the events, and tells the kernel whether it can. */
#ifndef INTENDED_AUDIT_RECORDER_H
#define INTENDED_AUDIT_RECORDER_H

#include "audit/buffer.h"
#include "config/config.h"

/*
 * Opens the chain and checks its end. Fails only where waiting cannot help: a full disk is retried,
 * and a broken chain is reported as tampering. @rescue takes the records if @buffer cannot.
 */
int recorder_start(struct buffer *buffer, struct buffer *rescue, const struct config *config,
		   struct error *err);
/* Stores what is left in the queue and the ring, and brings audit_log_path up to date. */
void recorder_stop(const struct config *config);
bool recorder_fault(struct error *err);

#endif
