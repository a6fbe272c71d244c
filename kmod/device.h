/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* /dev/intended. <intended/device.h> is its contract. */
#ifndef INTENDED_DEVICE_H
#define INTENDED_DEVICE_H

int intended_device_init(void);
void intended_device_uninit(void);

#endif
