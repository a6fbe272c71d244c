// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "http/handler.h"

#include <event2/buffer.h>
#include <event2/bufferevent_ssl.h>
#include <stdlib.h>

#include "http/tls.h"
#include "util/escape.h"
#include "util/text.h"

bool http_client_name(struct evhttp_request *request, char *name, size_t size)
{
	struct evhttp_connection *connection = evhttp_request_get_connection(request);

	return connection && tls_peer_name(bufferevent_openssl_get_ssl(
						   evhttp_connection_get_bufferevent(connection)),
					   name, size);
}

void http_send(struct evhttp_request *request, int status, const char *content_type,
	       const void *body, size_t len)
{
	struct evkeyvalq *headers = evhttp_request_get_output_headers(request);
	char length[24];

	if (evhttp_request_get_command(request) != EVHTTP_REQ_HEAD &&
	    evbuffer_add(evhttp_request_get_output_buffer(request), body, len)) {
		evhttp_send_error(request, HTTP_INTERNAL, NULL);
		return;
	}
	snprintf(length, sizeof(length), "%zu", len);
	evhttp_add_header(headers, "Content-Type", content_type);
	evhttp_add_header(headers, "Content-Length", length);
	if (!evhttp_find_header(headers, "Cache-Control"))
		evhttp_add_header(headers, "Cache-Control", "no-store");
	evhttp_send_reply(request, status, NULL, NULL);
}

void http_send_json(struct evhttp_request *request, int status, json_t *body)
{
	char *text = json_dumps(body, JSON_COMPACT);

	if (text) {
		size_t len = strlen(text);

		text[len] = '\n';
		http_send(request, status, "application/json", text, len + 1);
	} else {
		evhttp_send_error(request, HTTP_INTERNAL, NULL);
	}
	free(text);
	json_decref(body);
}

void http_send_error(struct evhttp_request *request, int status, const char *format, ...)
{
	struct error err;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(err.text, sizeof(err.text), format, arguments);
	va_end(arguments);
	http_send_json(request, status, json_pack("{so}", "error", escape_to_json(err.text)));
}

json_t *http_parse_json(struct evhttp_request *request, struct error *err)
{
	struct evbuffer *input = evhttp_request_get_input_buffer(request);
	struct bytes text = { 0 };
	json_t *body;

	if (bytes_append(&text, evbuffer_pullup(input, -1), evbuffer_get_length(input))) {
		error_no_memory(err);
		return NULL;
	}
	body = text_parse_json("the request's body", &text, err);
	bytes_free(&text);
	if (body && !json_is_object(body)) {
		error_set(err, -EINVAL, "the request's body must be a JSON object");
		json_decref(body);
		return NULL;
	}
	return body;
}

json_t *http_read_json(struct evhttp_request *request)
{
	struct error err;
	json_t *body = http_parse_json(request, &err);

	if (!body)
		http_send_error(request, HTTP_BADREQUEST, "%s", err.text);
	return body;
}
