/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the audit job's workers have in common: one buffer, and whether it was found broken. */
#ifndef INTENDED_AUDIT_BUFFER_H
#define INTENDED_AUDIT_BUFFER_H

#include <stdatomic.h>

#include "audit/files.h"
#include "audit/store.h"

struct buffer {
	char path[PATH_MAX];
	struct seal_keys keys;
	struct store *store;
	atomic_bool broken;
};

/* From the root key that is loaded. */
void buffer_derive_keys(struct seal_keys *keys);

/* For the buffer at @path plus @suffix. Touches no file. */
int buffer_init(struct buffer *buffer, const char *path, const char *suffix, struct error *err);
/* Also takes a zeroed buffer. */
void buffer_uninit(struct buffer *buffer);

/* Reports tampering, once, if @ret is -EBADMSG. Returns @ret. */
int buffer_judge(struct buffer *buffer, int ret, const struct error *err);

#endif
