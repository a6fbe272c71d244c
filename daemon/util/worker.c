// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "util/worker.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <sys/queue.h>

#include "util/thread.h"

struct worker {
	LIST_ENTRY(worker) entry;
	pthread_t thread;
	worker_step_fn *step;
	void *context;
	atomic_bool stopping;

	pthread_mutex_t lock; /* guards woken, and is not held during a step */
	pthread_cond_t wake;
	bool woken;
};

/* Guards the list. Taken before a worker's own lock. */
static pthread_mutex_t workers_lock = PTHREAD_MUTEX_INITIALIZER;
static LIST_HEAD(, worker) workers;
static __thread struct worker *self;

static void rest(struct worker *worker, long delay_ms)
{
	struct timespec deadline = thread_deadline(delay_ms < 0 ? 0 : delay_ms);

	pthread_mutex_lock(&worker->lock);
	while (!worker->woken) {
		if (delay_ms == WORKER_IDLE)
			pthread_cond_wait(&worker->wake, &worker->lock);
		else if (pthread_cond_clockwait(&worker->wake, &worker->lock, CLOCK_MONOTONIC,
						&deadline))
			break;
	}
	worker->woken = false;
	pthread_mutex_unlock(&worker->lock);
}

static void *run(void *context)
{
	self = context;
	while (!self->stopping) {
		const struct config *config = config_get();
		long delay_ms = self->step(self->context, config);

		config_put(config);
		rest(self, delay_ms);
	}
	return NULL;
}

static void release(struct worker *worker)
{
	pthread_mutex_lock(&workers_lock);
	LIST_REMOVE(worker, entry);
	pthread_mutex_unlock(&workers_lock);
	pthread_cond_destroy(&worker->wake);
	pthread_mutex_destroy(&worker->lock);
	free(worker);
}

struct worker *worker_create(const char *name, worker_step_fn *step, void *context,
			     struct error *err)
{
	struct worker *worker = calloc(1, sizeof(*worker));

	if (!worker) {
		error_no_memory(err);
		return NULL;
	}
	worker->step = step;
	worker->context = context;
	pthread_mutex_init(&worker->lock, NULL);
	pthread_cond_init(&worker->wake, NULL);
	pthread_mutex_lock(&workers_lock);
	LIST_INSERT_HEAD(&workers, worker, entry);
	pthread_mutex_unlock(&workers_lock);

	if (thread_start(&worker->thread, name, run, worker, err)) {
		release(worker);
		return NULL;
	}
	return worker;
}

void worker_wake(struct worker *worker)
{
	if (!worker)
		return;
	pthread_mutex_lock(&worker->lock);
	worker->woken = true;
	pthread_cond_signal(&worker->wake);
	pthread_mutex_unlock(&worker->lock);
}

void worker_wake_all(void)
{
	struct worker *worker;

	pthread_mutex_lock(&workers_lock);
	LIST_FOREACH(worker, &workers, entry)
		worker_wake(worker);
	pthread_mutex_unlock(&workers_lock);
}

bool worker_stopping(void)
{
	return self && self->stopping;
}

void worker_destroy(struct worker *worker)
{
	if (!worker)
		return;
	worker->stopping = true;
	worker_wake(worker);
	pthread_join(worker->thread, NULL);
	release(worker);
}
