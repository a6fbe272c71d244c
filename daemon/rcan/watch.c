// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "rcan/watch.h"

#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "audit/audit.h"
#include "rcan/faults.h"
#include "rcan/gate.h"
#include "rcan/self.h"
#include "rcan/source.h"
#include "rcan/state.h"
#include "util/clock.h"
#include "util/escape.h"
#include "util/log.h"
#include "util/worker.h"

#define STATE_FILE "checked.json"
#define POLL_MS 500
#define RECHECK_MS 30000 /* after a mismatch, or a check that could not be made */

struct findings {
	struct rcan_manifest *true_manifest; /* a reference, or NULL */
	struct error rejection;
	struct error mismatch; /* empty if the last check found none */
};

/* The worker's own, once it runs. */
static struct {
	struct rcan_source source;
	struct findings findings;
	char good_stamp[RCAN_HASH_SIZE]; /* of the files when they last matched, as stored */
	bool vouched; /* by the last check; before the first, by the stored stamp */
	char checked_manifest[RCAN_HASH_SIZE];
	bool tried_renewal; /* in the last check */
	bool overtaken; /* the last check was, by a new manifest file */
	u64 check_due_ms;
	u64 warning_due_ms;
} watch;

static pthread_mutex_t shown_lock = PTHREAD_MUTEX_INITIALIZER; /* guards shown */
static struct findings shown;
static atomic_bool reload_wanted;
static struct worker *worker;

static void set_true_manifest(struct findings *findings, struct rcan_manifest *manifest)
{
	struct rcan_manifest *old = findings->true_manifest;

	findings->true_manifest = rcan_manifest_get(manifest);
	rcan_manifest_put(old);
}

static void announce(const struct config *config)
{
	if (watch.findings.true_manifest != watch.source.manifest)
		set_true_manifest(&watch.findings, NULL);
	watch.findings.rejection = watch.source.rejection;
	if (!watch.source.manifest)
		watch.vouched = false;
	rcan_gate_hold(config->rcan_close_gate_on_mismatch && !watch.vouched);

	pthread_mutex_lock(&shown_lock);
	set_true_manifest(&shown, watch.findings.true_manifest);
	shown = watch.findings;
	pthread_mutex_unlock(&shown_lock);
}

static void store_stamp(const struct config *config, const char *stamp)
{
	if (!rcan_firmware_file_count(config) || !strcmp(watch.good_stamp, stamp))
		return;
	if (!rcan_state_save(config, STATE_FILE, json_pack("{ss}", "stamp", stamp)))
		strcpy(watch.good_stamp, stamp);
}

static void found_mismatch(const struct config *config, const struct rcan_mismatch *mismatch)
{
	struct rcan_fault fault = {
		.rrn = watch.source.manifest->rrn,
		.is_own = true,
		.component = mismatch->component.text,
		.description = mismatch->description.text,
	};
	bool is_news = strcmp(watch.findings.mismatch.text, fault.description);

	watch.vouched = false;
	watch.findings.mismatch = mismatch->description;
	set_true_manifest(&watch.findings, NULL);
	/* The gate closes before anything waits for the disk. */
	announce(config);
	if (is_news)
		rcan_fault_raise(&fault);
	store_stamp(config, "");
}

static void found_true(const struct config *config, const char *stamp)
{
	if (watch.findings.mismatch.text[0]) {
		log_info("rcan: the firmware matches its manifest again");
		audit_event("rcan_firmware_restored",
			    json_pack("{ss}", "build_hash", watch.source.manifest->build_hash));
	}
	watch.vouched = true;
	watch.findings.mismatch.text[0] = '\0';
	set_true_manifest(&watch.findings, watch.source.manifest);
	store_stamp(config, stamp);
}

/* Returns whether the manifest is true. */
static bool check(const struct config *config)
{
	u64 interval_ms = config->rcan_check_interval_secs * MS_PER_SEC;
	struct rcan_mismatch mismatch;
	char stamp[RCAN_HASH_SIZE];
	struct error err;
	int ret;

	rcan_firmware_stamp(config, watch.source.manifest, stamp);
	ret = rcan_firmware_compare(config, watch.source.manifest, &mismatch, &err);
	if ((ret || mismatch.count) && interval_ms > RECHECK_MS)
		interval_ms = RECHECK_MS;
	watch.check_due_ms = clock_steady_ms() + interval_ms;
	if (ret && ret != -ECANCELED)
		log_warn("rcan: cannot check the firmware, and will retry: %s", err.text);
	if (ret && !mismatch.count)
		return false;
	/*
	 * An update that landed meanwhile is judged by its own manifest, in the next step. Not
	 * twice in a row, or a manifest that keeps changing would hide a mismatch for ever.
	 */
	watch.overtaken = mismatch.count && !watch.overtaken &&
			  rcan_source_file_changed(&watch.source, config);
	if (watch.overtaken) {
		watch.check_due_ms = 0;
		return false;
	}
	if (mismatch.count)
		found_mismatch(config, &mismatch);
	else
		found_true(config, stamp);
	return !mismatch.count;
}

static void check_and_renew_if_due(const struct config *config)
{
	const char *manifest_hash = watch.source.manifest->signed_bytes_hash;
	bool wants_renewal = rcan_source_wants_renewal(&watch.source, config);
	struct error err;

	if (clock_steady_ms() < watch.check_due_ms &&
	    !strcmp(watch.checked_manifest, manifest_hash) &&
	    (!wants_renewal || watch.tried_renewal))
		return;
	strcpy(watch.checked_manifest, manifest_hash);
	watch.tried_renewal = wants_renewal;
	if (check(config) && wants_renewal && rcan_source_renew(&watch.source, config, &err))
		log_warn("rcan: cannot sign the manifest again: %s", err.text);
}

static bool describe_age(const struct rcan_manifest *manifest, struct error *warning)
{
	unsigned long long days = rcan_manifest_age_days(manifest, rcan_now_ms());

	if (days < RCAN_WARNING_DAYS)
		return false;
	error_set(
		warning, 0,
		"the manifest is %llu days old, and RCAN asks for a new one every %d: sign it again",
		days, RCAN_REFRESH_DAYS);
	return true;
}

static void warn_daily_of_age(void)
{
	struct error warning;

	if (clock_steady_ms() < watch.warning_due_ms ||
	    !describe_age(watch.source.manifest, &warning))
		return;
	log_warn("rcan: %s", warning.text);
	watch.warning_due_ms = clock_steady_ms() + RCAN_DAY_MS;
}

static long step(void *context, const struct config *unused)
{
	/* In this order, a reload is never applied with the config from before it. */
	bool reload = atomic_exchange(&reload_wanted, false);
	const struct config *config = config_get();
	struct error err;

	if (reload) {
		if (rcan_source_configure(&watch.source, config, &err))
			log_error("rcan: keeping the previous keys: %s", err.text);
		watch.check_due_ms = 0;
	}
	rcan_source_poll(&watch.source, config);
	announce(config);
	if (watch.source.manifest) {
		check_and_renew_if_due(config);
		warn_daily_of_age();
		announce(config);
	}
	config_put(config);
	return POLL_MS;
}

int rcan_watch_prepare(const struct config *config, struct error *err)
{
	json_t *state = rcan_state_load(config, STATE_FILE, err);
	char stamp[RCAN_HASH_SIZE] = "";

	if (!state)
		return -EINVAL;
	snprintf(watch.good_stamp, sizeof(watch.good_stamp), "%s", rcan_text(state, "stamp"));
	json_decref(state);
	if (rcan_source_configure(&watch.source, config, err))
		return -EINVAL;
	rcan_source_poll(&watch.source, config);
	/* A restart of the helper stays invisible to the control loop if no file was touched. */
	if (watch.source.manifest)
		rcan_firmware_stamp(config, watch.source.manifest, stamp);
	watch.vouched = stamp[0] && !strcmp(stamp, watch.good_stamp);
	announce(config);
	return 0;
}

int rcan_watch_start(struct error *err)
{
	worker = worker_create("rcan-watch", step, NULL, err);
	return worker ? 0 : -ENOMEM;
}

void rcan_watch_reload(void)
{
	reload_wanted = true;
	worker_wake(worker);
}

void rcan_watch_stop(void)
{
	worker_destroy(worker);
	worker = NULL;
	rcan_source_free(&watch.source);
}

struct rcan_manifest *rcan_watch_true_manifest(void)
{
	struct rcan_manifest *manifest;

	pthread_mutex_lock(&shown_lock);
	manifest = rcan_manifest_get(shown.true_manifest);
	pthread_mutex_unlock(&shown_lock);
	return manifest;
}

static void set_fault(json_t *status, const char *fault, const char *fix)
{
	json_object_set_new(status, "fault", escape_to_json(fault));
	json_object_set_new(status, "fix", json_string(fix));
}

bool rcan_watch_status(json_t *status)
{
	struct rcan_manifest *manifest = rcan_self_manifest();
	struct findings findings;
	const char *firmware;
	struct error warning;

	pthread_mutex_lock(&shown_lock);
	findings = shown;
	firmware = shown.mismatch.text[0] ? "mismatch" :
		   shown.true_manifest	  ? "matches" :
					    "unchecked";
	pthread_mutex_unlock(&shown_lock);

	json_object_set_new(status, "firmware", json_string(firmware));
	json_object_set_new(status, "gate_held", json_boolean(rcan_gate_is_held()));
	if (findings.mismatch.text[0])
		set_fault(status, findings.mismatch.text,
			  "restore the file, or install the manifest that was signed for it");
	else if (findings.rejection.text[0])
		set_fault(status, findings.rejection.text,
			  "install a manifest signed with the key in rcan.public_key_file");
	else if (rcan_gate_is_held())
		set_fault(status, "the gate is held until the firmware has been checked",
			  "wait for the files to be hashed");
	if (!manifest)
		return false;
	json_object_set_new(status, "age_days",
			    json_integer(rcan_manifest_age_days(manifest, rcan_now_ms())));
	if (describe_age(manifest, &warning))
		json_object_set_new(status, "warning", json_string(warning.text));
	rcan_manifest_put(manifest);
	return !findings.mismatch.text[0];
}
