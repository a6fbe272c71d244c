// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "notes.h"

#include <pthread.h>
#include <unistd.h>

#include "control.h"
#include "jobs.h"
#include "reload.h"
#include "session.h"
#include "util/escape.h"

/* Calls come on their own threads, but the jobs may be asked on the loop's thread only. */
static struct {
	pthread_mutex_t lock; /* guards the rest */
	pthread_cond_t changed;
	struct event *wanted;
	unsigned long edition;
	json_t *latest;
	bool stopped;
} notes = { PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER };

static json_t *describe_helper(void)
{
	const struct config *config = config_get();
	json_t *helper = json_pack("{so, ss, si, so}", "summary",
				   escape_format_json("version %s, pid %d, %s", INTENDED_VERSION,
						      getpid(), config->path),
				   "version", INTENDED_VERSION, "pid", getpid(), "config",
				   escape_to_json(config->path));

	config_put(config);
	session_status(helper);
	reload_status(helper);
	return helper;
}

static void collect(evutil_socket_t fd, short events, void *context)
{
	pthread_mutex_lock(&notes.lock);
	json_decref(notes.latest);
	notes.latest = json_pack("{so}", "helper", describe_helper());
	jobs_status(notes.latest);
	notes.edition++;
	pthread_cond_broadcast(&notes.changed);
	pthread_mutex_unlock(&notes.lock);
}

static json_t *answer(const json_t *arguments, struct error *err)
{
	unsigned long seen;
	json_t *reply = NULL;

	pthread_mutex_lock(&notes.lock);
	seen = notes.edition;
	pthread_mutex_unlock(&notes.lock);
	/* Outside the lock, so that it never nests with the loop's own. */
	event_active(notes.wanted, EV_READ, 0);

	pthread_mutex_lock(&notes.lock);
	while (notes.edition == seen && !notes.stopped)
		pthread_cond_wait(&notes.changed, &notes.lock);
	if (notes.stopped)
		error_set(err, -ESHUTDOWN, "the helper is stopping");
	else
		reply = json_deep_copy(notes.latest);
	pthread_mutex_unlock(&notes.lock);
	return reply;
}

int notes_start(struct event_base *loop, struct error *err)
{
	notes.wanted = event_new(loop, -1, 0, collect, NULL);
	if (!notes.wanted)
		return error_no_memory(err);
	control_register("status", false, answer);
	return 0;
}

void notes_stop(void)
{
	pthread_mutex_lock(&notes.lock);
	notes.stopped = true;
	pthread_cond_broadcast(&notes.changed);
	pthread_mutex_unlock(&notes.lock);
}
