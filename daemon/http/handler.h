/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What a route's handler calls to read its request and to answer it. */
#ifndef INTENDED_HTTP_HANDLER_H
#define INTENDED_HTTP_HANDLER_H

#include <event2/http.h>
#include <jansson.h>

#include "util/error.h"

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
