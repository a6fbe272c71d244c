// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "rcan/inquiry.h"

#include <event2/event.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/queue.h>

#include "http/handler.h"
#include "rcan/roster.h"
#include "util/worker.h"

#define THREADS 4
#define MAX_WAITING 64

struct inquiry {
	TAILQ_ENTRY(inquiry) link;
	struct evhttp_request *request; /* touched by the event loop alone */
	struct rcan_peer_query query;
	json_t *answer;
};

TAILQ_HEAD(inquiry_queue, inquiry);

static pthread_mutex_t queue_lock = PTHREAD_MUTEX_INITIALIZER; /* guards both queues */
static struct inquiry_queue waiting = TAILQ_HEAD_INITIALIZER(waiting);
static struct inquiry_queue finished = TAILQ_HEAD_INITIALIZER(finished);

static struct worker *workers[THREADS];
static struct event *finished_event;
static unsigned int unanswered; /* the event loop's own */

static void push(struct inquiry_queue *queue, struct inquiry *inquiry)
{
	pthread_mutex_lock(&queue_lock);
	TAILQ_INSERT_TAIL(queue, inquiry, link);
	pthread_mutex_unlock(&queue_lock);
}

static struct inquiry *pop(struct inquiry_queue *queue)
{
	struct inquiry *inquiry;

	pthread_mutex_lock(&queue_lock);
	inquiry = TAILQ_FIRST(queue);
	if (inquiry)
		TAILQ_REMOVE(queue, inquiry, link);
	pthread_mutex_unlock(&queue_lock);
	return inquiry;
}

static long step(void *context, const struct config *config)
{
	struct inquiry *inquiry = pop(&waiting);

	if (!inquiry)
		return WORKER_IDLE;
	inquiry->answer = rcan_roster_check(&inquiry->query);
	push(&finished, inquiry);
	event_active(finished_event, 0, 0);
	return 0;
}

/* Only "yes" is a 200, so a caller that looks no further than the status is safe. */
static void reply(struct evhttp_request *request, json_t *answer)
{
	if (!answer)
		http_send_error(request, 503, "the peer could not be examined now: ask again");
	else
		http_send_json(request, json_is_true(json_object_get(answer, "accept")) ? 200 : 403,
			       answer);
}

static void answer_all(evutil_socket_t fd, short events, void *queue)
{
	for (struct inquiry *inquiry = pop(queue); inquiry; inquiry = pop(queue)) {
		reply(inquiry->request, inquiry->answer);
		free(inquiry);
		unanswered--;
	}
}

void rcan_inquiry_submit(struct evhttp_request *request, const struct rcan_peer_query *query)
{
	json_t *answer = rcan_roster_recall(query);
	struct inquiry *inquiry = NULL;

	if (!answer && unanswered < MAX_WAITING)
		inquiry = malloc(sizeof(*inquiry));
	if (!inquiry) {
		reply(request, answer);
		return;
	}
	*inquiry = (struct inquiry){ .request = request, .query = *query };
	unanswered++;
	push(&waiting, inquiry);
	for (int i = 0; i < THREADS; i++)
		worker_wake(workers[i]);
}

int rcan_inquiry_start(struct event_base *loop, struct error *err)
{
	finished_event = event_new(loop, -1, 0, answer_all, &finished);
	if (!finished_event)
		return error_no_memory(err);
	for (int i = 0; i < THREADS; i++) {
		workers[i] = worker_create("rcan-peer", step, NULL, err);
		if (!workers[i])
			return -ENOMEM;
	}
	return 0;
}

void rcan_inquiry_stop(void)
{
	for (int i = 0; i < THREADS; i++) {
		worker_destroy(workers[i]);
		workers[i] = NULL;
	}
	answer_all(-1, 0, &finished);
	answer_all(-1, 0, &waiting);
	if (finished_event)
		event_free(finished_event);
	finished_event = NULL;
}
