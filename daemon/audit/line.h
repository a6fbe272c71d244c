/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A record as text: one JSON object in printable ASCII, the same bytes in the buffer, the log, an
 * export and an upload.
 *
 *	{"seq":N,"chain":"...",<body>,"prev":"<the MAC before>","mac":"..."}
 */
#ifndef INTENDED_AUDIT_LINE_H
#define INTENDED_AUDIT_LINE_H

#include <intended/netlink.h>

#include "audit/head.h"

#define LINE_EVENT_LIMIT ((size_t)256 << 10)

/* When something happened. The system clock is noted only where there was no attested time. */
struct line_time {
	u64 attested_ms; /* or 0 */
	u64 bound_ns;
	u64 system_ms;
};

/* Both append a body to @body, and return 0 or -ENOMEM. */
int line_describe_record(struct bytes *body, const struct intended_record *record, u64 instance);
int line_describe_event(struct bytes *body, const char *event, json_t *fields,
			const struct line_time *time);

/* Makes @line the record after @head, and moves @head on to it. Returns 0 or -ENOMEM. */
int line_link(struct bytes *line, const struct bytes *body, struct head *head, struct seal *seal);

struct line_links {
	u64 seq;
	char chain[HEAD_CHAIN_DIGITS + 1];
	char prev[SEAL_MAC_SIZE];
};

/* Reads the links of a line that ends in NUL, without judging it. Returns 0 or -EBADMSG. */
int line_parse_links(const char *line, size_t len, struct line_links *links);

#endif
