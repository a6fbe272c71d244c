// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The RCAN job: starts its parts, and sums them up as a conformance level. */
#include "job.h"

#include "rcan/faults.h"
#include "rcan/gate.h"
#include "rcan/publish.h"
#include "rcan/roster.h"
#include "rcan/routes.h"
#include "rcan/self.h"
#include "rcan/settings.h"
#include "rcan/watch.h"

/* Both are fixed at the start. */
static bool enabled, listening;

static void stop(void)
{
	rcan_routes_stop();
	rcan_publish_stop();
	rcan_watch_stop();
	rcan_faults_stop();
	rcan_gate_stop();
}

static int start_parts(const struct config *config, struct error *err)
{
	if (!enabled)
		return rcan_gate_start(err);
	if (rcan_roster_load(config, err) || rcan_watch_prepare(config, err) ||
	    rcan_gate_start(err) || rcan_faults_start(err) || rcan_watch_start(err))
		return -EINVAL;
	return rcan_publish_start(config, err);
}

static int start(struct event_base *loop, const struct config *config, struct error *err)
{
	enabled = config->rcan_manifest_file;
	listening = config->rcan_listen_addr;
	if (!start_parts(config, err) && !rcan_routes_start(loop, config, err))
		return 0;
	stop();
	return -EINVAL;
}

static void reload(const struct config *config)
{
	if (!enabled)
		return;
	rcan_roster_forget_accepted();
	rcan_watch_reload();
	rcan_publish_reload();
}

static void report(json_t *status)
{
	bool is_sound, is_countersigned;
	const char *level = "none";
	struct error err;
	json_t *self;

	if (!enabled) {
		json_object_set_new(status, "summary", json_string("off"));
		return;
	}
	is_sound = rcan_watch_status(status);
	is_countersigned = rcan_publish_status(status);
	rcan_roster_status(status);
	rcan_faults_status(status);
	if (is_sound && listening)
		level = is_countersigned ? "L5" : "L2";
	json_object_set_new(status, "conformance", json_string(level));
	if (!listening && !json_object_get(status, "warning"))
		json_object_set_new(
			status, "warning",
			json_string("the manifest is not served: set rcan.listen_addr"));

	self = rcan_self_describe(&err);
	json_object_update(status, self);
	json_object_set_new(
		status, "summary",
		self ? json_sprintf("%s, firmware %s, conformance %s", rcan_text(self, "rrn"),
				    rcan_excerpt(rcan_text(self, "firmware_version")).text, level) :
		       json_string("no verified manifest"));
	json_decref(self);
}

const struct job rcan_job = {
	.name = "rcan",
	.check = rcan_settings_check,
	.start = start,
	.reload = reload,
	.status = report,
	.stop = stop,
};
