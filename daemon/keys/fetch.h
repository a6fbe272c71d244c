/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Fetches key sets into the keyring. Each issuer has a thread, so that none can stall another. */
#ifndef INTENDED_KEYS_FETCH_H
#define INTENDED_KEYS_FETCH_H

#include "config/config.h"

/* Fetches from each of @config's issuers now, and from then on at the interval. */
int fetch_start(const struct config *config, struct error *err);
/* Asks for a fetch out of turn. Unless @at_once, each issuer grants one in a cool-down. */
void fetch_early(bool at_once);
void fetch_stop(void);

#endif
