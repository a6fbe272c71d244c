// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "reload.h"

#include <signal.h>
#include <sys/signalfd.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "audit/audit.h"
#include "jobs.h"
#include "util/clock.h"
#include "util/escape.h"
#include "util/log.h"
#include "util/worker.h"

static struct event *hangup;
static unsigned int applied, refused;
static struct error refusal; /* of the last reload, or empty */

static void apply(const struct config *running, const struct config *next)
{
	json_t *changes = config_diff(running, next);

	applied++;
	refusal.text[0] = '\0';
	/* Queued first, so that the chain has the change before any decision under it. */
	audit_event("config_changed", json_pack("{so, sO}", "config", escape_to_json(next->path),
						"changes", changes));
	config_publish(next);
	jobs_reload(next);
	worker_wake_all();
	log_info("reloaded %s with %zu changes", next->path, json_object_size(changes));
	log_set_level(next->logging_level);
	json_decref(changes);
}

static void refuse(const struct config *running)
{
	refused++;
	audit_event("config_rejected",
		    json_pack("{so, so}", "config", escape_to_json(running->path), "error",
			      escape_to_json(refusal.text)));
	log_error("reload refused, and the old config stays in force: %s", refusal.text);
}

static void reload(evutil_socket_t fd, short events, void *context)
{
	const struct config *running, *next;
	struct signalfd_siginfo info;

	if (read(fd, &info, sizeof(info)) != sizeof(info))
		return;
	sd_notifyf(0, "RELOADING=1\nMONOTONIC_USEC=%llu", clock_ns(CLOCK_MONOTONIC) / 1000);
	running = config_get();
	next = jobs_load_config(running->path, &refusal);
	if (next && !config_check_reload(running, next, &refusal)) {
		apply(running, next);
	} else {
		refuse(running);
		config_put(next);
	}
	config_put(running);
	sd_notify(0, "READY=1");
}

int reload_init(struct event_base *loop, struct error *err)
{
	sigset_t signals;
	int fd;

	sigemptyset(&signals);
	sigaddset(&signals, SIGHUP);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	fd = signalfd(-1, &signals, SFD_CLOEXEC | SFD_NONBLOCK);
	if (fd >= 0)
		hangup = event_new(loop, fd, EV_READ | EV_PERSIST, reload, NULL);
	if (!hangup || event_add(hangup, NULL))
		return error_errno(err, "cannot watch for signals");
	return 0;
}

bool reload_refused(void)
{
	return refusal.text[0];
}

void reload_status(json_t *status)
{
	json_object_set_new(status, "reloads", json_integer(applied));
	json_object_set_new(status, "reloads_refused", json_integer(refused));
	if (reload_refused())
		json_object_set_new(status, "warning",
				    escape_format_json("the last reload was refused: %s",
						       refusal.text));
}
