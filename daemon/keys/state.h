/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A versioned JSON object in a sealed file. */
#ifndef INTENDED_KEYS_STATE_H
#define INTENDED_KEYS_STATE_H

#include "util/text.h"

struct state_format {
	const char *purpose; /* as for sealed_write() */
	int version;
};

/* Adds the version to @object, and takes it over. NULL stands for a lack of memory. */
int state_write(const char *path, const struct state_format *format, json_t *object,
		struct error *err);
/* Fails as sealed_read() does, and with -EPROTO for another version. */
int state_read(const char *path, const struct state_format *format, json_t **object,
	       struct error *err);

#endif
