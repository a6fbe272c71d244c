/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The generic netlink family. <intended/netlink.h> is its contract. */
#ifndef INTENDED_KMOD_NETLINK_H
#define INTENDED_KMOD_NETLINK_H

int intended_netlink_init(void);
void intended_netlink_uninit(void);

#endif
