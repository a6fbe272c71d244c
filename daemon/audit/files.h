/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The files that make up an audit buffer. Each is named audit.buffer_path plus a suffix. */
#ifndef INTENDED_AUDIT_FILES_H
#define INTENDED_AUDIT_FILES_H

#include <limits.h>

#include "core/platform.h"

#define FILES_WAL "-wal"
#define FILES_SHM "-shm"
#define FILES_ANCHOR ".anchor"
#define FILES_RESERVE ".reserve"
/* A second buffer, which takes the records once the first one's head cannot be trusted. */
#define FILES_TAMPER ".tamper"

/* Room for the longest run of suffixes. */
#define FILES_MAX_BUFFER_PATH (PATH_MAX - 64)

static inline const char *files_path(const char *buffer_path, const char *suffix,
				     char path[PATH_MAX])
{
	snprintf(path, PATH_MAX, "%s%s", buffer_path, suffix);
	return path;
}

#endif
