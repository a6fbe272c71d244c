// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "http/server.h"

#include <event2/listener.h>
#include <stdlib.h>

#include "http/clients.h"
#include "http/handler.h"
#include "http/tls.h"
#include "util/address.h"

#define HEADER_LIMIT 16384
#define BACKLOG 1024
#define EVERY_METHOD 0xffff
/* Longer than any deadline in clients.c, since 0 would mean evhttp's own 50 s. */
#define FALLBACK_TIMEOUT_SECS 600

struct http_server {
	struct evhttp *http;
	struct clients clients;
	const struct http_route *routes;
};

static void dispatch(struct evhttp_request *request, void *context)
{
	const char *path = evhttp_uri_get_path(evhttp_request_get_evhttp_uri(request));
	struct evkeyvalq *headers = evhttp_request_get_output_headers(request);
	enum evhttp_cmd_type method = evhttp_request_get_command(request);
	const struct http_route *other_method = NULL;
	struct http_server *server = context;

	if (!clients_begin_answer(&server->clients, request)) {
		evhttp_send_error(request, HTTP_SERVUNAVAIL, NULL);
		return;
	}
	if (method == EVHTTP_REQ_HEAD)
		method = EVHTTP_REQ_GET;
	for (const struct http_route *route = server->routes; path && route->path; route++) {
		if (strcmp(route->path, path))
			continue;
		if (route->method == method) {
			route->handle(request);
			return;
		}
		other_method = route;
	}
	/* evhttp reads no body for some methods, and would take one for the next request. */
	if (method != EVHTTP_REQ_GET && method != EVHTTP_REQ_POST)
		evhttp_add_header(headers, "Connection", "close");
	if (other_method) {
		const char *allowed = other_method->method == EVHTTP_REQ_GET ? "GET, HEAD" : "POST";

		evhttp_add_header(headers, "Allow", allowed);
		http_send_error(request, HTTP_BADMETHOD, "%s takes %s", path, allowed);
	} else {
		http_send_error(request, HTTP_NOTFOUND, "there is no such route here; try %s",
				server->routes[0].path);
	}
}

static int listen_on(struct http_server *server, struct event_base *loop, const char *text,
		     struct error *err)
{
	const unsigned int flags = LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC |
				   LEV_OPT_REUSEABLE;
	struct evconnlistener *acceptor;
	struct address address;

	if (address_parse(text, &address, err))
		return -EINVAL;
	acceptor = evconnlistener_new_bind(loop, NULL, NULL, flags, BACKLOG, &address.any,
					   address.len);
	if (!acceptor && errno == EADDRINUSE)
		return error_set(
			err, -EADDRINUSE,
			"%s is already in use; stop its user (`ss -ltnp` names it) or choose another port",
			text);
	if (!acceptor)
		return error_errno(err, "cannot listen on %s", text);
	if (!evhttp_bind_listener(server->http, acceptor)) {
		evconnlistener_free(acceptor);
		return error_no_memory(err);
	}
	return 0;
}

int http_server_reload_tls(struct http_server *server, const struct http_listener *listener,
			   struct error *err)
{
	SSL_CTX *tls;

	if (!listener->cert_file)
		return 0;
	tls = tls_context_create(listener, err);
	if (!tls)
		return -EINVAL;
	SSL_CTX_free(server->clients.tls);
	server->clients.tls = tls;
	return 0;
}

static int set_up(struct http_server *server, struct event_base *loop,
		  const struct http_listener *listener, struct error *err)
{
	server->routes = listener->routes;
	server->http = evhttp_new(loop);
	if (!server->http)
		return error_no_memory(err);
	evhttp_set_max_headers_size(server->http, HEADER_LIMIT);
	evhttp_set_max_body_size(server->http, HTTP_BODY_LIMIT);
	evhttp_set_timeout(server->http, FALLBACK_TIMEOUT_SECS);
	evhttp_set_allowed_methods(server->http, EVERY_METHOD);
	evhttp_set_bevcb(server->http, clients_accept, &server->clients);
	evhttp_set_gencb(server->http, dispatch, server);
	if (http_server_reload_tls(server, listener, err))
		return -EINVAL;
	return listen_on(server, loop, listener->address, err);
}

struct http_server *http_server_create(struct event_base *loop,
				       const struct http_listener *listener, struct error *err)
{
	struct http_server *server = calloc(1, sizeof(*server));

	if (!server) {
		error_no_memory(err);
		return NULL;
	}
	clients_init(&server->clients);
	if (set_up(server, loop, listener, err)) {
		error_prefix(err, -EINVAL, "%s", listener->setting);
		http_server_destroy(server);
		return NULL;
	}
	return server;
}

void http_server_destroy(struct http_server *server)
{
	if (!server)
		return;
	if (server->http)
		evhttp_free(server->http);
	clients_uninit(&server->clients);
	free(server);
}

bool http_address_is_loopback(const char *text)
{
	struct address address;
	struct error ignored;

	return !address_parse(text, &address, &ignored) && address_is_loopback(&address);
}
