/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A listener's connections, and the limits on them that evhttp lacks: how many there are, how much
 * each may buffer, and how long a whole request may take. For http/server.c alone.
 */
#ifndef INTENDED_HTTP_CLIENTS_H
#define INTENDED_HTTP_CLIENTS_H

#include <event2/http.h>
#include <openssl/ssl.h>
#include <sys/queue.h>

#include "core/platform.h"

struct clients {
	SSL_CTX *tls; /* or NULL */

	TAILQ_HEAD(, client) list; /* the one served longest ago comes first */
};

void clients_init(struct clients *clients);
/* After evhttp_free(). */
void clients_uninit(struct clients *clients);
/* For evhttp_set_bevcb(), with the struct clients as @context. */
struct bufferevent *clients_accept(struct event_base *loop, void *context);
/* Notes that @request has arrived whole. False if its connection is not to be served. */
bool clients_begin_answer(struct clients *clients, struct evhttp_request *request);

#endif
