/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Keeps the helper attached to the module, and reports the gate to the log and to systemd. */
#ifndef INTENDED_SESSION_H
#define INTENDED_SESSION_H

#include <jansson.h>

#include "util/error.h"

/* One try. Fails only with -EBUSY, since a helper can wait out every other obstacle. */
int session_attach(struct error *err);
/* From now on it attaches whenever it can, and wakes the workers when that changes. */
int session_start(struct error *err);
/* Adds "attached" to @status, and a "fault" if not. */
void session_status(json_t *status);
/* Leaves the session, if there is one, to link_detach(). */
void session_stop(void);

#endif
