/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* HTTP listeners on the helper's event loop, with limits on size, time and connections. */
#ifndef INTENDED_HTTP_SERVER_H
#define INTENDED_HTTP_SERVER_H

#include <event2/http.h>

#include "util/error.h"

#define HTTP_BODY_LIMIT ((size_t)64 << 10)

/* A handler must not block. It may keep the request and answer later, from the loop's thread. */
struct http_route {
	enum evhttp_cmd_type method; /* EVHTTP_REQ_GET serves HEAD too */
	const char *path;
	void (*handle)(struct evhttp_request *request);
};

struct http_listener {
	const char *setting; /* the config key, for messages */
	const char *address; /* "host:port" or "[host]:port" */
	const struct http_route *routes; /* ends in a zeroed row; other requests get 404 or 405 */
	/* Mutual TLS: all three, or none. */
	const char *cert_file;
	const char *key_file;
	const char *client_ca_file;
};

struct http_server;

struct http_server *http_server_create(struct event_base *loop,
				       const struct http_listener *listener, struct error *err);
/* Takes NULL. */
void http_server_destroy(struct http_server *server);
/* Reads the listener's TLS files again, for new connections. On failure the old ones stay. */
int http_server_reload_tls(struct http_server *server, const struct http_listener *listener,
			   struct error *err);
bool http_address_is_loopback(const char *address);

#endif
