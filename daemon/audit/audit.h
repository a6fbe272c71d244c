/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the audit job offers to the other jobs. Any thread may call. */
#ifndef INTENDED_AUDIT_AUDIT_H
#define INTENDED_AUDIT_AUDIT_H

#include <jansson.h>

#include "core/platform.h"

/*
 * Queues an event, such as "config_changed", for the chain. Takes over @fields, an object or NULL.
 * It never waits for the disk, and works before the job has started.
 */
void audit_event(const char *event, json_t *fields);

struct audit_figures {
	u64 pending_bytes; /* stored and not yet uploaded */
	u64 upload_failures;
	u64 gap_secs; /* since the last accepted upload */
};

void audit_get_figures(struct audit_figures *figures);

#endif
