// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "session.h"

#include <pthread.h>
#include <stdlib.h>
#include <systemd/sd-daemon.h>

#include "exit.h"
#include "link/link.h"
#include "util/escape.h"
#include "util/log.h"
#include "util/worker.h"

#define POLL_MS 200

static struct worker *worker;
static u64 known_epoch;
static u32 known_gate;

static pthread_mutex_t obstacle_lock = PTHREAD_MUTEX_INITIALIZER; /* guards obstacle */
static struct error obstacle;

/* Returns whether @text is news. */
static bool note_obstacle(const char *text)
{
	bool changed;

	pthread_mutex_lock(&obstacle_lock);
	changed = strcmp(obstacle.text, text);
	error_set(&obstacle, 0, "%s", text);
	pthread_mutex_unlock(&obstacle_lock);
	return changed;
}

int session_attach(struct error *err)
{
	int ret = link_attach(err);

	if (ret == -EBUSY)
		return ret;
	if (note_obstacle(ret ? err->text : "") && ret) {
		log_warn("waiting for the module: %s", err->text);
		sd_notifyf(0, "STATUS=Waiting for the module: %s", err->text);
	}
	if (!ret)
		log_info("attached to the module");
	return 0;
}

static void follow_epoch(void)
{
	u64 epoch = link_epoch();

	if (epoch == known_epoch)
		return;
	if (!epoch)
		log_warn("the module was unloaded");
	known_epoch = epoch;
	known_gate = INTENDED_NO_VERDICT;
	worker_wake_all();
}

static void follow_gate(u32 gate)
{
	if (gate == known_gate)
		return;
	if (gate == INTENDED_OK) {
		log_info("the gate is open");
		sd_notify(0, "STATUS=The gate is open");
	} else {
		log_at(known_gate == INTENDED_OK ? LOG_LEVEL_WARN : LOG_LEVEL_INFO,
		       "the gate is closed: %s (%s)", intended_reason_name(gate),
		       intended_reason_help(gate));
		sd_notifyf(0, "STATUS=The gate is closed: %s", intended_reason_help(gate));
	}
	known_gate = gate;
}

static long step(void *context, const struct config *config)
{
	struct link_status now;
	struct error err;

	if (!link_get_status(&now, &err))
		follow_gate(now.status.gate);
	follow_epoch();
	if (!known_epoch && !exit_wanted() && session_attach(&err)) {
		log_error("%s", err.text);
		helper_exit(EXIT_FAILURE);
	}
	follow_epoch();
	return POLL_MS;
}

int session_start(struct error *err)
{
	known_epoch = link_epoch();
	worker = worker_create("session", step, NULL, err);
	return worker ? 0 : -EAGAIN;
}

void session_status(json_t *status)
{
	bool attached = link_epoch();

	json_object_set_new(status, "attached", json_boolean(attached));
	pthread_mutex_lock(&obstacle_lock);
	if (!attached && obstacle.text[0])
		json_object_set_new(status, "fault", escape_to_json(obstacle.text));
	pthread_mutex_unlock(&obstacle_lock);
}

void session_stop(void)
{
	worker_destroy(worker);
	worker = NULL;
}
