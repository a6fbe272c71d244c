/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Where keys and revocations come from. */
#ifndef INTENDED_KEYS_SOURCE_H
#define INTENDED_KEYS_SOURCE_H

#include "config/config.h"

#define SOURCE_ID_SIZE 33

struct source {
	char *url; /* from malloc() */
	/* Tells whether an ETag or a place in a feed still applies, and holds no URL's secrets. */
	char id[SOURCE_ID_SIZE];
};

int source_of_keys(const struct config *config, const char *issuer, struct source *source,
		   struct error *err);
int source_of_feed(const struct config *config, struct source *source, struct error *err);
/* Fails if a URL is needed that the config neither gives nor implies. */
int source_check(const struct config *config, struct error *err);

#endif
