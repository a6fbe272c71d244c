/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Small state files, authenticated with the cell's root key and replaced atomically. */
#ifndef INTENDED_IDENTITY_SEALED_H
#define INTENDED_IDENTITY_SEALED_H

#include "util/text.h"

#define SEALED_PURPOSE_SIZE 64

/* @purpose is one word, and a file is good for no other. */
int sealed_write(const char *path, const char *purpose, const void *data, size_t len,
		 struct error *err);
/*
 * -ENOENT if there is no file. -EBADMSG if it is not as sealed_write() left it, which no crash can
 * cause: the caller then reports tampering. Other errors are not tampering.
 */
int sealed_read(const char *path, const char *purpose, size_t limit, struct bytes *data,
		struct error *err);
/* Whether @path looks sealed, and for what it says it is. This authenticates nothing. */
bool sealed_peek(const char *path, char purpose[SEALED_PURPOSE_SIZE]);

#endif
