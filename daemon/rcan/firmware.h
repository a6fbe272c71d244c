/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Compares a manifest with the files that rcan.bundle_file and rcan.component_files name. */
#ifndef INTENDED_RCAN_FIRMWARE_H
#define INTENDED_RCAN_FIRMWARE_H

#include "config/config.h"
#include "rcan/manifest.h"

struct rcan_mismatch {
	size_t count;
	struct rcan_excerpt component; /* the first one */
	struct error description;
};

size_t rcan_firmware_file_count(const struct config *config);

/*
 * Hashes every file. One that is missing, unreadable or not in the manifest is a mismatch. Fails
 * only where that would be a false alarm: the worker is stopping, or memory or descriptors ran out.
 */
int rcan_firmware_compare(const struct config *config, const struct rcan_manifest *manifest,
			  struct rcan_mismatch *mismatch, struct error *err);

/* Changes whenever the file at @path is written or replaced. Does not read it. */
struct rcan_file_stamp {
	char text[112];
};

struct rcan_file_stamp rcan_file_stamp(const char *path);

/* Changes with the boot, the manifest, the mapping and any file's stamp. Empty on a failure. */
void rcan_firmware_stamp(const struct config *config, const struct rcan_manifest *manifest,
			 char stamp[RCAN_HASH_SIZE]);

#endif
