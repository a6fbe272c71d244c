// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "rcan/routes.h"

#include <event2/buffer.h>
#include <string.h>

#include "control.h"
#include "http/handler.h"
#include "http/server.h"
#include "rcan/faults.h"
#include "rcan/inquiry.h"
#include "rcan/roster.h"
#include "rcan/self.h"

#define JSON_TYPE "application/json"
#define AFTER_QUERY "after="

static struct http_server *public_server, *local_server;

static void release_text(const void *data, size_t len, void *text)
{
	json_decref(text);
}

/* Every reply shares one copy, so slow readers of a large manifest cost no memory. */
static void get_manifest(struct evhttp_request *request)
{
	struct evkeyvalq *headers = evhttp_request_get_output_headers(request);
	json_t *text = rcan_self_manifest_text();

	evhttp_add_header(headers, "Cache-Control", "no-cache");
	if (text && evhttp_request_get_command(request) == EVHTTP_REQ_HEAD) {
		http_send(request, 200, JSON_TYPE, NULL, json_string_length(text));
	} else if (!text || evbuffer_add_reference(evhttp_request_get_output_buffer(request),
						   json_string_value(text),
						   json_string_length(text), release_text, text)) {
		http_send_error(request, 503, "this robot has no verified manifest");
	} else {
		evhttp_add_header(headers, "Content-Type", JSON_TYPE);
		evhttp_send_reply(request, 200, "OK", NULL);
		return;
	}
	json_decref(text);
}

static void send_result(struct evhttp_request *request, json_t *result, const struct error *err)
{
	if (result)
		http_send_json(request, 200, result);
	else
		http_send_error(request, 503, "%s", err->text);
}

static void get_self(struct evhttp_request *request)
{
	struct error err;

	send_result(request, rcan_self_describe(&err), &err);
}

static void get_peers(struct evhttp_request *request)
{
	struct error err = { "out of memory" };

	send_result(request, rcan_roster_list(), &err);
}

static void get_faults(struct evhttp_request *request)
{
	const char *query = evhttp_uri_get_query(evhttp_request_get_evhttp_uri(request));
	struct error err = { "out of memory" };
	u64 after = 0;

	if (query && (strncmp(query, AFTER_QUERY, strlen(AFTER_QUERY)) ||
		      decode_u64(query + strlen(AFTER_QUERY), &after)))
		http_send_error(request, 400, "the only parameter is ?after=NUMBER");
	else
		send_result(request, rcan_faults_since(after, &err), &err);
}

static void post_peer_check(struct evhttp_request *request)
{
	struct rcan_peer_query query;
	struct error err;
	json_t *arguments;

	/* A web page open on the robot can reach loopback too. Browsers mark what it sends. */
	if (evhttp_find_header(evhttp_request_get_input_headers(request), "Origin")) {
		http_send_error(request, 400, "requests from web pages are refused");
		return;
	}
	arguments = http_read_json(request);
	if (!arguments)
		return;
	if (rcan_peer_query_parse(arguments, &query, &err))
		http_send_error(request, 400, "%s", err.text);
	else
		rcan_inquiry_submit(request, &query);
	json_decref(arguments);
}

static const struct http_route public_routes[] = {
	{ EVHTTP_REQ_GET, RCAN_MANIFEST_PATH, get_manifest },
	{ 0 },
};

static const struct http_route local_routes[] = {
	{ EVHTTP_REQ_GET, "/v1/rcan/self", get_self },
	{ EVHTTP_REQ_GET, "/v1/rcan/peers", get_peers },
	{ EVHTTP_REQ_POST, "/v1/rcan/peers/check", post_peer_check },
	{ EVHTTP_REQ_GET, "/v1/rcan/faults", get_faults },
	{ 0 },
};

static json_t *command_self(const json_t *arguments, struct error *err)
{
	return rcan_self_describe(err);
}

static json_t *command_peer_check(const json_t *arguments, struct error *err)
{
	struct rcan_peer_query query;

	error_no_memory(err);
	return rcan_peer_query_parse(arguments, &query, err) ? NULL : rcan_roster_check(&query);
}

static json_t *command_peers(const json_t *arguments, struct error *err)
{
	error_no_memory(err);
	return rcan_roster_list();
}

static json_t *command_faults(const json_t *arguments, struct error *err)
{
	error_no_memory(err);
	return rcan_faults_since(0, err);
}

static json_t *command_when_off(const json_t *arguments, struct error *err)
{
	error_set(err, -ENOENT, "RCAN is off: set rcan.manifest_file, and restart the helper");
	return NULL;
}

static const struct {
	const char *name;
	bool privileged;
	control_handler_fn *handler;
} commands[] = {
	{ RCAN_COMMAND_SELF, false, command_self },
	{ RCAN_COMMAND_PEER_CHECK, true, command_peer_check },
	{ RCAN_COMMAND_PEERS, false, command_peers },
	{ RCAN_COMMAND_FAULTS, false, command_faults },
};

static int listen_on(struct event_base *loop, const char *setting, const char *address,
		     const struct http_route *routes, struct http_server **server,
		     struct error *err)
{
	struct http_listener listener = { .setting = setting,
					  .address = address,
					  .routes = routes };

	if (!address)
		return 0;
	*server = http_server_create(loop, &listener, err);
	return *server ? 0 : -EINVAL;
}

int rcan_routes_start(struct event_base *loop, const struct config *config, struct error *err)
{
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		control_register(commands[i].name, commands[i].privileged,
				 config->rcan_manifest_file ? commands[i].handler :
							      command_when_off);
	if (config->rcan_local_addr && rcan_inquiry_start(loop, err))
		return -ENOMEM;
	return listen_on(loop, "rcan.local_addr", config->rcan_local_addr, local_routes, &local_server, err) ?:
		       listen_on(loop, "rcan.listen_addr", config->rcan_listen_addr, public_routes,
				 &public_server, err);
}

void rcan_routes_stop(void)
{
	rcan_inquiry_stop();
	http_server_destroy(local_server);
	http_server_destroy(public_server);
	local_server = NULL;
	public_server = NULL;
}
