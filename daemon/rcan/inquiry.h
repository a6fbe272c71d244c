/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Answers HTTP requests about peers from a few threads, so that a silent peer stalls no one else. */
#ifndef INTENDED_RCAN_INQUIRY_H
#define INTENDED_RCAN_INQUIRY_H

#include <event2/http.h>

#include "rcan/peer.h"

/* All three are for the event loop's thread. */
int rcan_inquiry_start(struct event_base *loop, struct error *err);
/* Answers @request, now or later. */
void rcan_inquiry_submit(struct evhttp_request *request, const struct rcan_peer_query *query);
/* Answers what is left, so it must come before the listener is destroyed. */
void rcan_inquiry_stop(void);

#endif
