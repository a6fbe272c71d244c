/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The state folder, which is the one that holds the audit buffer. */
#ifndef INTENDED_IDENTITY_STATEDIR_H
#define INTENDED_IDENTITY_STATEDIR_H

#include <limits.h>

#include "util/text.h"

#define STATE_ROOT "root.key"
#define STATE_MARK "time.mark"
#define STATE_PROOF "devid.proof"
#define STATE_LATCH "tampered"
#define STATE_SPARE "latch.spare"
#define STATE_EVIDENCE "evidence"
#define STATE_PENDING STATE_EVIDENCE "/pending" /* exists while provisioning is unfinished */

/* The longest path whose folder still has room for any name that is put in it. */
#define STATE_PATH_LIMIT (PATH_MAX - 2 * NAME_MAX)

/* The path of @name in the folder of @sibling. Returns @out. */
const char *statedir_path(const char *sibling, const char *name, char out[PATH_MAX]);
/* False only if @path is known to be absent. */
bool statedir_exists(const char *path);
/* file_read(), where -EBADMSG means that the file is over @limit, and never a disk's fault. */
int statedir_read(const char *path, size_t limit, struct bytes *contents, struct error *err);
/* Refuses a file in a newer format. Returns -EPROTO. */
int statedir_too_new(const char *path, struct error *err);
/* Makes the folder and locks it. Returns a descriptor to close, or -EBUSY if another holds it. */
int statedir_lock(const char *buffer_path, struct error *err);

#endif
