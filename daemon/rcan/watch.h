/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Keeps this robot's manifest current and true: loads it, checks the files, renews it on age. */
#ifndef INTENDED_RCAN_WATCH_H
#define INTENDED_RCAN_WATCH_H

#include "config/config.h"
#include "rcan/manifest.h"

/* Loads the manifest and decides whether the gate starts held. It hashes nothing yet. */
int rcan_watch_prepare(const struct config *config, struct error *err);
int rcan_watch_start(struct error *err);
void rcan_watch_reload(void);
void rcan_watch_stop(void);

/* A reference to the manifest if the files were last found to match it, else NULL. */
struct rcan_manifest *rcan_watch_true_manifest(void);
/* Returns whether a verified manifest is served, with no fault against it. */
bool rcan_watch_status(json_t *status);

#endif
