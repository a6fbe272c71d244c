// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "http/clients.h"

#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <event2/bufferevent_ssl.h>
#include <event2/event.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <stdlib.h>

#include "http/tls.h"

#define MAX_CLIENTS 512
#define MAX_BUFFERED (4 * HTTP_BODY_LIMIT)

enum phase {
	PHASE_ACCEPTED, /* evhttp has yet to wrap the stream */
	PHASE_CONNECTED,
	PHASE_RECEIVING,
	PHASE_ANSWERING,
	PHASE_IDLE,
	PHASE_DROPPED,
};

/* Each is a total: trickling bytes does not extend it. */
static const struct timeval deadlines[] = {
	[PHASE_CONNECTED] = { .tv_sec = 5 },
	[PHASE_RECEIVING] = { .tv_sec = 2 },
	[PHASE_ANSWERING] = { .tv_sec = 60 },
	[PHASE_IDLE] = { .tv_sec = 300 },
};

struct client {
	TAILQ_ENTRY(client) entry;
	struct clients *clients;
	struct bufferevent *stream; /* with a reference of ours while PHASE_ACCEPTED */
	struct evbuffer_cb_entry *watch;
	struct event *timer;
	enum phase phase;
	bool served;
};

static void enter(struct client *client, enum phase phase)
{
	if (client->phase == PHASE_DROPPED)
		return;
	client->phase = phase;
	if (phase == PHASE_DROPPED)
		event_active(client->timer, EV_TIMEOUT, 0);
	else
		evtimer_add(client->timer, &deadlines[phase]);
}

static void forget(struct client *client)
{
	TAILQ_REMOVE(&client->clients->list, client, entry);
	if (client->watch)
		evbuffer_remove_cb_entry(bufferevent_get_input(client->stream), client->watch);
	if (client->phase == PHASE_ACCEPTED)
		bufferevent_decref(client->stream);
	event_free(client->timer);
	free(client);
}

static void on_close(struct evhttp_connection *connection, void *context)
{
	forget(context);
}

static void on_input(struct evbuffer *input, const struct evbuffer_cb_info *change, void *context)
{
	struct client *client = context;

	if (evbuffer_get_length(input) > MAX_BUFFERED)
		enter(client, PHASE_DROPPED);
	else if (change->n_added &&
		 (client->phase == PHASE_CONNECTED || client->phase == PHASE_IDLE))
		enter(client, PHASE_RECEIVING);
}

/* Those that never finished a request go first, so that they cannot lock a controller out. */
static void make_room(struct clients *clients)
{
	struct client *client, *victim = NULL;
	unsigned int count = 0;

	TAILQ_FOREACH(client, &clients->list, entry) {
		if (client->phase == PHASE_ACCEPTED || client->phase == PHASE_DROPPED)
			continue;
		if (!count++ || (victim->served && !client->served))
			victim = client;
	}
	if (count >= MAX_CLIENTS)
		enter(victim, PHASE_DROPPED);
}

/*
 * libevent 2.1 has no hook for a new connection. Once it has wrapped our stream, though, the
 * connection is the argument of the stream's callbacks; if it failed to, there is none.
 */
static void adopt(struct client *client)
{
	const int on = 1;
	void *connection;

	bufferevent_getcb(client->stream, NULL, NULL, NULL, &connection);
	if (!connection) {
		forget(client);
		return;
	}
	evhttp_connection_set_closecb(connection, on_close, client);
	setsockopt(bufferevent_getfd(client->stream), IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
	client->watch = evbuffer_add_cb(bufferevent_get_input(client->stream), on_input, client);
	bufferevent_decref(client->stream);
	make_room(client->clients);
	enter(client, PHASE_CONNECTED);
}

static void say_too_slow(struct client *client)
{
	static const char reply[] =
		"HTTP/1.1 408 Request Timeout\r\nConnection: close\r\nContent-Length: 0\r\n\r\n";
	SSL *ssl = bufferevent_openssl_get_ssl(client->stream);

	if (ssl)
		SSL_write(ssl, reply, strlen(reply));
	else
		send(bufferevent_getfd(client->stream), reply, strlen(reply), MSG_NOSIGNAL);
	ERR_clear_error();
}

static void on_timer(evutil_socket_t fd, short events, void *context)
{
	struct client *client = context;

	if (client->phase == PHASE_ACCEPTED) {
		adopt(client);
		return;
	}
	if (client->phase == PHASE_RECEIVING)
		say_too_slow(client);
	client->phase = PHASE_DROPPED;
	/* evhttp closes the connection, which ends in on_close(). */
	bufferevent_trigger_event(client->stream, BEV_EVENT_READING | BEV_EVENT_TIMEOUT, 0);
}

static struct bufferevent *create_stream(struct event_base *loop, SSL_CTX *tls)
{
	SSL *ssl;

	if (!tls)
		return bufferevent_socket_new(loop, -1, BEV_OPT_CLOSE_ON_FREE);
	ssl = SSL_new(tls);
	return ssl ? bufferevent_openssl_socket_new(loop, -1, ssl, BUFFEREVENT_SSL_ACCEPTING,
						    BEV_OPT_CLOSE_ON_FREE) :
		     NULL;
}

struct bufferevent *clients_accept(struct event_base *loop, void *context)
{
	struct client *client = calloc(1, sizeof(*client));
	struct clients *clients = context;

	/* On NULL, evhttp makes a plain stream of its own, which clients_begin_answer() refuses. */
	if (!client)
		return NULL;
	client->timer = evtimer_new(loop, on_timer, client);
	if (!client->timer)
		goto free_client;
	client->stream = create_stream(loop, clients->tls);
	if (!client->stream)
		goto free_timer;

	client->clients = clients;
	TAILQ_INSERT_TAIL(&clients->list, client, entry);
	bufferevent_incref(client->stream);
	/* It runs before the loop next polls, and so before the first byte is read. */
	event_active(client->timer, EV_TIMEOUT, 0);
	return client->stream;

free_timer:
	event_free(client->timer);
free_client:
	free(client);
	return NULL;
}

static void on_answered(struct evhttp_request *request, void *context)
{
	struct client *client = context;

	enter(client, evbuffer_get_length(bufferevent_get_input(client->stream)) ? PHASE_RECEIVING :
										   PHASE_IDLE);
}

bool clients_begin_answer(struct clients *clients, struct evhttp_request *request)
{
	struct bufferevent *stream =
		evhttp_connection_get_bufferevent(evhttp_request_get_connection(request));
	struct client *client;

	TAILQ_FOREACH(client, &clients->list, entry) {
		if (client->stream == stream)
			break;
	}
	if (!client || client->phase == PHASE_ACCEPTED ||
	    (clients->tls && !tls_peer_verified(bufferevent_openssl_get_ssl(stream))))
		return false;

	client->served = true;
	TAILQ_REMOVE(&clients->list, client, entry);
	TAILQ_INSERT_TAIL(&clients->list, client, entry);
	enter(client, PHASE_ANSWERING);
	evhttp_request_set_on_complete_cb(request, on_answered, client);
	return true;
}

void clients_init(struct clients *clients)
{
	*clients = (struct clients){ 0 };
	TAILQ_INIT(&clients->list);
}

void clients_uninit(struct clients *clients)
{
	for (struct client *client = TAILQ_FIRST(&clients->list), *next; client; client = next) {
		next = TAILQ_NEXT(client, entry);
		forget(client);
	}
	SSL_CTX_free(clients->tls);
}
