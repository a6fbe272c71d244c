/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* HTTP listeners on the helper's event loop, with limits on size, time and connections. */
#ifndef INTENDED_HTTP_SERVER_H
#define INTENDED_HTTP_SERVER_H

#include <event2/http.h>
#include <jansson.h>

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
/* The common name in the certificate of @request's client. False if it has no single one. */
bool http_client_name(struct evhttp_request *request, char *name, size_t size);

void http_send(struct evhttp_request *request, int status, const char *content_type,
	       const void *body, size_t len);
/* Takes over the reference to @body. */
void http_send_json(struct evhttp_request *request, int status, json_t *body);
/* Sends {"error": text}. */
__printf(3, 4) void http_send_error(struct evhttp_request *request, int status, const char *format,
				    ...);
/* The request's body as a JSON object, or NULL after answering 400. */
json_t *http_read_json(struct evhttp_request *request);
/* The same, but a failure is left to the caller to answer. */
json_t *http_parse_json(struct evhttp_request *request, struct error *err);

#endif
