/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* SIGHUP: the new config replaces the old one whole, or not at all. */
#ifndef INTENDED_RELOAD_H
#define INTENDED_RELOAD_H

#include "job.h"

/* Blocks SIGHUP, so it comes before any thread. */
int reload_init(struct event_base *loop, struct error *err);
/* Adds the counts of reloads to @status, and a "warning" if the last one was refused. */
void reload_status(json_t *status);
/* Whether the last reload was refused, so that the files differ from what runs. */
bool reload_refused(void);

#endif
