/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Small state files, authenticated with the cell's root key and replaced atomically. */
#ifndef INTENDED_IDENTITY_SEALED_H
#define INTENDED_IDENTITY_SEALED_H

#include "util/text.h"

int sealed_write(const char *path, const char *purpose, const void *data, size_t len,
		 struct error *err);
/*
 * -ENOENT if there is no file. -EBADMSG if it is not as sealed_write() left it, which no crash can
 * cause: the caller then reports tampering. Other errors are not tampering.
 */
int sealed_read(const char *path, const char *purpose, size_t limit, struct bytes *data,
		struct error *err);

#endif
