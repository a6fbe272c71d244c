/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Whole files. Errors name the file. */
#ifndef INTENDED_UTIL_FILE_H
#define INTENDED_UTIL_FILE_H

#include <sys/types.h>

#include "util/text.h"

#define FILE_LIMIT ((size_t)1 << 20) /* of a config, an allow-list or a key set */

/* "-" is standard input. -EFBIG past @limit. */
int file_read(const char *path, size_t limit, struct bytes *contents, struct error *err);
/*
 * After a crash or a power cut the file is wholly old or wholly new. Makes missing folders. Root
 * gives the file to the owner of its folder, so that the service can read what root has set up.
 */
int file_replace(const char *path, const void *data, size_t len, mode_t mode, struct error *err);
/* Returns 0, or a negative errno that it leaves in errno too. */
int file_write_all(int fd, const void *data, size_t len);
int file_make_parents(const char *path, struct error *err);
/* Makes a rename or a creation of @path durable. */
int file_sync_parent(const char *path, struct error *err);
/* The length of @path up to and with its last slash, or 0. */
int file_folder_len(const char *path);
/* The path of @name in the folder of @path (or @name, if that is absolute), from malloc(). */
char *file_beside(const char *path, const char *name);
/* Streams the file or block device through SHA-256. Gives up when worker_stopping(). */
int file_sha256(const char *path, u8 digest[32], struct error *err);

#endif
