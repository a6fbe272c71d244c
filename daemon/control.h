/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The helper's local socket for intendedctl. */
#ifndef INTENDED_CONTROL_H
#define INTENDED_CONTROL_H

#include <event2/event.h>
#include <jansson.h>

#include "util/error.h"

/*
 * Returns the reply, or NULL with @err set. Runs on a thread of its own call, and may block for a
 * few seconds.
 */
typedef json_t *(control_handler_fn)(const json_t *arguments, struct error *err);

/* From a job's start(). A @privileged command is for root and the helper's own user alone. */
void control_register(const char *command, bool privileged, control_handler_fn *handler);

/*
 * Claims the socket for this process, with a lock that ends with it. -EBUSY while another helper
 * holds it.
 */
int control_claim(const char *socket_path, struct error *err);
int control_start(struct event_base *loop, const char *socket_path, struct error *err);
/* Waits for the calls in progress. */
void control_stop(void);

#endif
