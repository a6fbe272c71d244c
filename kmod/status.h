/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The state of the whole module, for the device and for netlink. */
#ifndef INTENDED_STATUS_H
#define INTENDED_STATUS_H

#include <intended/device.h>

void intended_status_init(void);
void intended_status_read(struct intended_status *status);

#endif
