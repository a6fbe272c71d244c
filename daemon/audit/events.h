/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The queue behind audit_event(). Any thread may add to it; one thread stores it. */
#ifndef INTENDED_AUDIT_EVENTS_H
#define INTENDED_AUDIT_EVENTS_H

#include "audit/store.h"

/* Appends an event to the open transaction, past the queue. Takes over @fields. */
void events_append_now(struct store *store, const char *event, json_t *fields);

bool events_are_queued(void);
/* Appends the queue to the open transaction. It stays queued until events_release(). */
size_t events_append_queued(struct store *store);
void events_release(size_t count);
/* The last resort: empties the queue into the helper's own log. */
void events_abandon(void);

#endif
