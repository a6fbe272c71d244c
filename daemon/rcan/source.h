/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Follows rcan.manifest_file, and serves what verifies. For one thread at a time. */
#ifndef INTENDED_RCAN_SOURCE_H
#define INTENDED_RCAN_SOURCE_H

#include "rcan/credentials.h"
#include "rcan/firmware.h"

/* Zeroed, it has read nothing. */
struct rcan_source {
	struct rcan_credentials credentials;
	struct rcan_file_stamp stamp; /* of the file as last read */
	struct rcan_manifest *manifest; /* the last that verified, or NULL */
	struct error rejection; /* why the file is not what is served; else empty */
};

/* Reads the keys again, and makes the next poll read the manifest. On a failure, keeps the old. */
int rcan_source_configure(struct rcan_source *source, const struct config *config,
			  struct error *err);
bool rcan_source_file_changed(const struct rcan_source *source, const struct config *config);
/* Reads the file if it has changed. */
void rcan_source_poll(struct rcan_source *source, const struct config *config);

/* Whether there is a key, attested time, an intact file and a manifest that is old enough. */
bool rcan_source_wants_renewal(const struct rcan_source *source, const struct config *config);
/* The caller has just found the manifest true. */
int rcan_source_renew(struct rcan_source *source, const struct config *config, struct error *err);

void rcan_source_free(struct rcan_source *source);

#endif
