/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A file of lines that logrotate may rename, delete or truncate at any time, without a signal. */
#ifndef INTENDED_AUDIT_LOGFILE_H
#define INTENDED_AUDIT_LOGFILE_H

#include "util/text.h"

/*
 * Moves @lines to the end of whatever file has the name now. A regular file gets all or, as far as
 * possible, nothing. A pipe gets what it has room for, and the rest stays in @lines.
 */
int logfile_append(const char *path, struct bytes *lines, struct error *err);
/* The last whole line, without its line end; empty if there is none within @limit bytes. */
void logfile_last_line(const char *path, size_t limit, struct bytes *line);

#endif
