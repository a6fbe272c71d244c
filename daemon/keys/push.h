/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Carries the keyring to the cache and, with the policy, to the kernel; and watches for misses. */
#ifndef INTENDED_KEYS_PUSH_H
#define INTENDED_KEYS_PUSH_H

#include "config/config.h"

/* Fills the keyring from the cache. -EBADMSG if that has been changed. */
int push_start(const struct config *config, struct error *err);
/* Something has changed that a snapshot is made of or waits for. */
void push_wake(void);
void push_stop(void);

#endif
