/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* All of the helper's jobs together, in their order. From the event loop's thread. */
#ifndef INTENDED_JOBS_H
#define INTENDED_JOBS_H

#include "job.h"

/* Loads a config and has every job judge it. */
const struct config *jobs_load_config(const char *path, struct error *err);
/* Whatever it returns, jobs_stop() stops those that started. */
int jobs_start(struct event_base *loop, const struct config *config, struct error *err);
void jobs_reload(const struct config *config);
/* Adds an object for each job to @status, under the job's name. */
void jobs_status(json_t *status);
void jobs_stop(void);

#endif
