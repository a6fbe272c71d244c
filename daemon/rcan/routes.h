/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The job's doors. rcan.listen_addr serves the manifest and nothing else. Whatever lets a caller
 * name a URL is on rcan.local_addr, which is loopback, and on the control socket.
 */
#ifndef INTENDED_RCAN_ROUTES_H
#define INTENDED_RCAN_ROUTES_H

#include <event2/event.h>

#include "config/config.h"

#define RCAN_COMMAND_SELF "rcan.self"
#define RCAN_COMMAND_PEER_CHECK "rcan.peer_check"
#define RCAN_COMMAND_PEERS "rcan.peers"
#define RCAN_COMMAND_FAULTS "rcan.faults"

/* With RCAN turned off, it registers commands that say so. */
int rcan_routes_start(struct event_base *loop, const struct config *config, struct error *err);
void rcan_routes_stop(void);

#endif
