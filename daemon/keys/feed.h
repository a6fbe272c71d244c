/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Polls the cloud's revocation feed, if there is an API key. */
#ifndef INTENDED_KEYS_FEED_H
#define INTENDED_KEYS_FEED_H

#include "config/config.h"

#define FEED_OFF_TEXT "the revocation feed is off, since cloud.api_key_file is not set"

/* After revocations_start(). */
int feed_start(struct error *err);
void feed_stop(void);

/* Whether the first sync has ended, well or not, or the feed is off. */
bool feed_has_tried(void);
/* The time since the last whole sync. False if there has been none in this run. */
bool feed_sync_age_ms(u64 *age_ms);

#endif
