// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "jobs.h"

#include "exit.h"

/* RCAN places its hold before time and keys can open the gate. */
static const struct job *const jobs[] = {
	&identity_job, &audit_job, &rcan_job, &time_job, &keys_job, &http_job,
};

static size_t started;

const struct config *jobs_load_config(const char *path, struct error *err)
{
	const struct config *config = config_load(path, err);

	for (size_t i = 0; config && i < ARRAY_SIZE(jobs); i++) {
		if (jobs[i]->check && jobs[i]->check(config, err)) {
			config_put(config);
			return NULL;
		}
	}
	return config;
}

int jobs_start(struct event_base *loop, const struct config *config, struct error *err)
{
	for (; started < ARRAY_SIZE(jobs); started++) {
		const struct job *job = jobs[started];
		int ret;

		/* The audit job starts even then, to store the cause. */
		if (exit_wanted() && job != &audit_job)
			break;
		ret = job->start ? job->start(loop, config, err) : 0;
		if (ret)
			return ret;
	}
	return 0;
}

void jobs_reload(const struct config *config)
{
	for (size_t i = 0; i < started; i++) {
		if (jobs[i]->reload)
			jobs[i]->reload(config);
	}
}

void jobs_status(json_t *status)
{
	for (size_t i = 0; i < started; i++) {
		json_t *notes = json_object();

		if (notes && jobs[i]->status)
			jobs[i]->status(notes);
		json_object_set_new(status, jobs[i]->name, notes);
	}
}

void jobs_stop(void)
{
	while (started) {
		const struct job *job = jobs[--started];

		if (job->stop)
			job->stop();
	}
}
