/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The peers met so far, and the answer to "may I accept this one?". Blocks are stored. Acceptances
 * are not, so after a restart every peer is a first contact. Any thread may call.
 */
#ifndef INTENDED_RCAN_ROSTER_H
#define INTENDED_RCAN_ROSTER_H

#include "rcan/peer.h"

int rcan_roster_load(const struct config *config, struct error *err);
/* After a reload, which may have changed a key. */
void rcan_roster_forget_accepted(void);

/* The answer if the peer was accepted with this URL and firmware_hash, else NULL. Never waits. */
json_t *rcan_roster_recall(const struct rcan_peer_query *query);
/* {"accept", "rrn", "state", ...}, after examining the peer if need be. */
json_t *rcan_roster_check(const struct rcan_peer_query *query);

/* {"peers": [...]}, of the blocked and the accepted. */
json_t *rcan_roster_list(void);
void rcan_roster_status(json_t *status);

#endif
