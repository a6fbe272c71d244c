/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Listening addresses and URLs. No name is ever looked up here. */
#ifndef INTENDED_UTIL_ADDRESS_H
#define INTENDED_UTIL_ADDRESS_H

#include <netinet/in.h>

#include "util/error.h"

struct address {
	union {
		struct sockaddr any;
		struct sockaddr_in v4;
		struct sockaddr_in6 v6;
	};
	socklen_t len;
};

/* "1.2.3.4:80", "[::1]:80", "localhost:80", or ":80" for every IPv4 address. */
int address_parse(const char *text, struct address *address, struct error *err);
bool address_is_loopback(const struct address *address);

enum url_kind {
	URL_INVALID,
	URL_WITH_PASSWORD, /* which would end up in logs */
	URL_FILE,
	URL_HTTP,
	URL_HTTP_LOOPBACK,
	URL_HTTPS,
	URL_HTTPS_LOOPBACK,
};

enum url_kind url_classify(const char *url);

#endif
