/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The revocation feed on the wire. The format is ours, and untested against the vendor's cloud. */
#ifndef INTENDED_KEYS_FEED_FORMAT_H
#define INTENDED_KEYS_FEED_FORMAT_H

#include <intended/netlink.h>

#include "util/text.h"

#define FEED_MAX_CURSOR 1024

struct feed_page {
	size_t count;
	struct intended_revocation *entries;
	json_t *kids; /* an array of the keys among them */
	size_t unreadable; /* entries that name no token and no key */
	u64 as_of_ms;
	char next_cursor[FEED_MAX_CURSOR + 1]; /* empty on the last page */
};

/* The URL of a page, from malloc(). @cursor is empty for the first. */
char *feed_format_url(const char *base, u64 since_ms, const char *cursor);
/* Even after a failure @page holds the entries that could be read, so always free it. */
int feed_format_parse(const char *name, struct bytes *text, struct feed_page *page,
		      struct error *err);
void feed_page_free(struct feed_page *page);

#endif
