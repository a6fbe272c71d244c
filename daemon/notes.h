/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The control socket's "status" command: what the helper and each job say of themselves. */
#ifndef INTENDED_NOTES_H
#define INTENDED_NOTES_H

#include "job.h"

int notes_start(struct event_base *loop, struct error *err);
/* Once the loop has ended: fails the calls that wait for it. */
void notes_stop(void);

#endif
