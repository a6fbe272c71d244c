/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the helper asks of each of its jobs. */
#ifndef INTENDED_JOB_H
#define INTENDED_JOB_H

#include <event2/event.h>
#include <jansson.h>

#include "config/config.h"

/*
 * Every hook is optional, runs on the event loop's thread and must not block, except that start()
 * and stop() may. Slow work belongs in a worker (util/worker.h). Jobs start before the module may
 * be loaded, in the order identity, audit, rcan, time, keys, http; they stop in reverse. A job that
 * supplies no facts in a session leaves the gate shut.
 */
struct job {
	const char *name;
	/* Judges a config, with no side effect: for --check, before start() and before a reload. */
	int (*check)(const struct config *config, struct error *err);
	int (*start)(struct event_base *loop, const struct config *config, struct error *err);
	/* After a new config was published. Workers are woken with it anyway. */
	void (*reload)(const struct config *config);
	/*
	 * Adds to this job's object in `intendedctl status --json`. People are shown "summary", a
	 * line of text; "warning", if the job runs with less than it should; and "fault" with
	 * "fix", if it cannot do its work. Any local user may read all of it.
	 */
	void (*status)(json_t *status);
	void (*stop)(void);
};

extern const struct job identity_job, audit_job, time_job, keys_job, rcan_job, http_job;

/* A bad command line or config, which a restart cannot cure. */
#define EXIT_USAGE 2
/* The exit status after tampering, which the service manager does not restart. */
#define EXIT_TAMPERED 3

/* Stops the jobs and exits with @status, soon. From any thread, and during start() too. */
void helper_exit(int status);
/* Whether SIGTERM or SIGINT has come. A start() that gives up for it returns -ECANCELED. */
bool helper_interrupted(void);

#endif
