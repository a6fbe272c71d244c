/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The gate as /dev/intended shows it to any client, in words. */
#ifndef INTENDED_LINK_GATE_H
#define INTENDED_LINK_GATE_H

#include <intended/client.h>

#include "util/error.h"

/* A bit of intended_status.closed. */
struct gate_cause {
	u32 bit;
	const char *name;
	const char *text;
	const char *fix;
};

/* Ends in a zeroed row. */
extern const struct gate_cause gate_causes[];

/*
 * Opens the device, without its page. -ENOENT if the module is not loaded. Close it soon, with
 * intended_close(): an open file keeps the module from being unloaded.
 */
int gate_open_device(struct intended_client *client, struct error *err);
/* After a failure @status reads as a closed gate. */
int gate_read(struct intended_status *status, struct error *err);

#endif
