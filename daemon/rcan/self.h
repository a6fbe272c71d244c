/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* This robot as RCAN sees it: the manifest that is served, and the RURI. Any thread may call. */
#ifndef INTENDED_RCAN_SELF_H
#define INTENDED_RCAN_SELF_H

#include "config/config.h"
#include "rcan/envelope.h"

/* Makes @manifest, which may be NULL, the one that is served and that messages refer to. */
int rcan_self_set_manifest(struct rcan_manifest *manifest, struct error *err);
/* Takes over @ruri, which may be NULL. */
void rcan_self_set_ruri(char *ruri);

/* A reference to the manifest, or NULL while there is no verified one. */
struct rcan_manifest *rcan_self_manifest(void);
/* A reference to the manifest's text, in a JSON string, or NULL. */
json_t *rcan_self_manifest_text(void);
/* What the robot's RCAN stack puts in its own envelopes, or NULL with @err set. */
json_t *rcan_self_describe(struct error *err);

/* An envelope from this robot. It fills in the source, and the target if that is NULL. */
json_t *rcan_self_envelope(struct rcan_message message, const struct rcan_manifest *manifest);

/* Attested time if there is any, else the system's. Good for labels, not for signing. */
u64 rcan_now_ms(void);

#endif
