/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Fetching and judging one peer's manifest. It keeps no state. */
#ifndef INTENDED_RCAN_PEER_H
#define INTENDED_RCAN_PEER_H

#include "config/config.h"
#include "rcan/manifest.h"

#define RCAN_URL_SIZE 1024
#define RCAN_RRN_PLACEHOLDER "{rrn}"

struct rcan_peer_query {
	char rrn[RCAN_RRN_SIZE];
	char url[RCAN_URL_SIZE]; /* of the manifest itself */
	char firmware_hash[RCAN_HASH_SIZE]; /* from the peer's envelope; or empty */
	bool refresh;
};

enum rcan_peer_verdict {
	RCAN_PEER_NOT_VERIFIED, /* nothing is known against it, or for it */
	RCAN_PEER_BLOCKED,
	RCAN_PEER_ACCEPTED,
};

struct rcan_peer_finding {
	enum rcan_peer_verdict verdict;
	struct error reason; /* unless accepted */
	bool hash_differs; /* blocked although its signature holds */
	char firmware_hash[RCAN_HASH_SIZE]; /* if accepted: the one it sent, else build_hash */
};

/* From {"rrn", "url", "firmware_hash"?, "refresh"?}. */
int rcan_peer_query_parse(const json_t *arguments, struct rcan_peer_query *query,
			  struct error *err);

/* Blocks for at most twice rcan.peer_timeout_ms. */
void rcan_peer_examine(const struct config *config, const struct rcan_peer_query *query,
		       struct rcan_peer_finding *finding);

#endif
