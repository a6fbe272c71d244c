/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The worker that uploads the chain in order, and prunes what was accepted. */
#ifndef INTENDED_AUDIT_UPLOAD_H
#define INTENDED_AUDIT_UPLOAD_H

#include "audit/buffer.h"

int upload_start(struct buffer *buffer, struct error *err);
void upload_stop(void);
/* After a reload: tries at once, and forgets what the last receiver refused. */
void upload_reset(void);

u64 upload_failures(void);
bool upload_fault(struct error *err);

#endif
