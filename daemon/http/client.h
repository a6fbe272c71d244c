/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Blocking HTTP requests, bounded in size and time, with TLS verified and no redirects. */
#ifndef INTENDED_HTTP_CLIENT_H
#define INTENDED_HTTP_CLIENT_H

#include "config/config.h"
#include "util/text.h"

struct http_request {
	const char *url;
	const char *const *headers; /* "Name: value", ending in NULL; or NULL */
	const void *body; /* makes it a POST */
	size_t body_len;
	size_t limit; /* of the reply's body */
	long timeout_ms; /* of the whole exchange; must be above 0 */
	const char *ca_file; /* or NULL for the system's roots */
	bool allow_file; /* file:// too, which answers 200 */
	/* Sends the API key in cloud.api_key_file, if set, and verifier.tenant_id; or NULL. */
	const struct config *cloud_credentials;
};

struct http_reply {
	long status;
	struct bytes body;
	long retry_after_ms; /* 0 if absent */
	char etag[128]; /* empty if absent or too long */
};

/*
 * Returns 0 if a whole reply came, whatever its status; the caller then frees its body. Gives up
 * when worker_stopping(). A thread keeps its connection open between calls.
 */
int http_fetch(const struct http_request *request, struct http_reply *reply, struct error *err);
/* Describes an unwanted status, with the server's own message if it gave one. Returns -EPROTO. */
int http_reply_error(const char *url, const struct http_reply *reply, struct error *err);

#endif
