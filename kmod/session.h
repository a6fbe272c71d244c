/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The one helper that may supply facts. */
#ifndef INTENDED_SESSION_H
#define INTENDED_SESSION_H

#include <linux/types.h>

int intended_session_init(void);
void intended_session_uninit(void);

/* Starts a session that lasts until the netlink socket @portid closes. -EBUSY if there is one. */
int intended_session_start(u32 portid, u64 *cookie);
void intended_session_end(u32 portid);
bool intended_session_is(u64 cookie);
bool intended_session_exists(void);

#endif
