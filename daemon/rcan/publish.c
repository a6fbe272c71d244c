// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "rcan/publish.h"

#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "audit/audit.h"
#include "rcan/countersignature.h"
#include "rcan/registry.h"
#include "rcan/self.h"
#include "rcan/state.h"
#include "rcan/watch.h"
#include "util/backoff.h"
#include "util/clock.h"
#include "util/escape.h"
#include "util/log.h"
#include "util/worker.h"

#define STATE_FILE "published.json"
#define POLL_MS 500

enum stage {
	STAGE_OFF,
	STAGE_PENDING,
	STAGE_PUBLISHED,
	STAGE_COUNTERSIGNED,
};

static const char *const stage_names[] = { "off", "pending", "published", "countersigned" };

struct progress {
	char manifest_hash[RCAN_HASH_SIZE]; /* which manifest this is about */
	enum stage stage;
	struct error problem;
};

/* The worker's own. */
static struct {
	json_t *receipt; /* {"submission", "countersignature"?}, as stored */
	struct progress progress;
	char message_id[RCAN_MESSAGE_ID_SIZE];
	struct backoff backoff;
	u64 due_ms;
} publisher = { .backoff = { .first_ms = 1000, .most_ms = 900000 } };

static pthread_mutex_t shown_lock = PTHREAD_MUTEX_INITIALIZER; /* guards shown */
static struct progress shown;
static atomic_bool reload_wanted;
static struct worker *worker;

/* If any of this changes, the manifest is published again. */
static json_t *describe_submission(const struct config *config,
				   const struct rcan_manifest *manifest)
{
	return json_pack("{ss, sb, ss}", "registry_url", config->rcan_registry_url, "bare",
			 config->rcan_registry_format == RCAN_REGISTRY_BARE, "signature",
			 manifest->signature);
}

static int check_countersignature(const struct config *config, const struct rcan_manifest *manifest,
				  const json_t *countersignature, struct error *err)
{
	EVP_PKEY *key = rcan_key_load(config->rcan_registry_root_key_file, RCAN_PUBLIC_KEY, err);
	int ret = key ? rcan_countersignature_verify(countersignature, manifest, key, err) :
			-ENOKEY;

	EVP_PKEY_free(key);
	return ret;
}

/* What the receipt proves for this manifest, under this config. */
static enum stage recall(const struct config *config, const struct rcan_manifest *manifest)
{
	json_t *submission = describe_submission(config, manifest);
	bool published = json_equal(submission, json_object_get(publisher.receipt, "submission"));
	struct error err;

	json_decref(submission);
	if (!published)
		return STAGE_PENDING;
	if (!config->rcan_registry_root_key_file ||
	    check_countersignature(config, manifest,
				   json_object_get(publisher.receipt, "countersignature"), &err))
		return STAGE_PUBLISHED;
	return STAGE_COUNTERSIGNED;
}

static void reach(enum stage stage, const struct config *config,
		  const struct rcan_manifest *manifest, json_t *countersignature)
{
	json_decref(publisher.receipt);
	publisher.receipt = json_pack("{so, sO*}", "submission",
				      describe_submission(config, manifest), "countersignature",
				      countersignature);
	rcan_state_save(config, STATE_FILE, json_incref(publisher.receipt));
	publisher.progress.stage = stage;
	publisher.progress.problem.text[0] = '\0';
	publisher.backoff.failures = 0;
	log_info("rcan: the manifest of firmware %s is %s", manifest->firmware_version,
		 stage_names[stage]);
	audit_event(stage == STAGE_PUBLISHED ? "rcan_manifest_published" :
					       "rcan_manifest_countersigned",
		    json_pack("{ss, ss, ss}", "build_hash", manifest->build_hash, "signed_at",
			      manifest->signed_at, "registry_url", config->rcan_registry_url));
}

static void attempt(const struct config *config, const struct rcan_manifest *manifest)
{
	struct rcan_registry_reply reply;
	struct error err;
	int ret;

	if (publisher.progress.stage == STAGE_PENDING) {
		ret = rcan_registry_submit(config, manifest, publisher.message_id, &reply, &err);
		if (ret)
			error_prefix(&err, ret, "cannot publish the manifest");
		else
			reach(STAGE_PUBLISHED, config, manifest, NULL);
	} else {
		ret = rcan_registry_look_up(config, manifest, &reply, &err);
	}
	if (!ret && config->rcan_registry_root_key_file) {
		ret = check_countersignature(config, manifest, reply.countersignature, &err);
		if (!ret)
			reach(STAGE_COUNTERSIGNED, config, manifest, reply.countersignature);
	}
	json_decref(reply.countersignature);
	if (!ret || worker_stopping())
		return;
	if (!publisher.backoff.failures)
		log_warn("rcan: %s; will retry", err.text);
	publisher.progress.problem = err;
	publisher.due_ms =
		clock_steady_ms() + backoff_next_ms(&publisher.backoff, reply.retry_after_ms);
}

static void begin(const struct config *config, const struct rcan_manifest *manifest)
{
	publisher.progress = (struct progress){ .stage = recall(config, manifest) };
	strcpy(publisher.progress.manifest_hash, manifest->signed_bytes_hash);
	rcan_new_message_id(publisher.message_id);
	publisher.backoff.failures = 0;
	publisher.due_ms = 0;
}

static void show(void)
{
	pthread_mutex_lock(&shown_lock);
	shown = publisher.progress;
	pthread_mutex_unlock(&shown_lock);
}

static long step(void *context, const struct config *unused)
{
	/* In this order, a reload is never applied with the config from before it. */
	bool reload = atomic_exchange(&reload_wanted, false);
	const struct config *config = config_get();
	struct rcan_manifest *manifest = config->rcan_registry_url ? rcan_watch_true_manifest() :
								     NULL;
	enum stage goal = config->rcan_registry_root_key_file ? STAGE_COUNTERSIGNED :
								STAGE_PUBLISHED;
	long wait_ms = config->rcan_registry_url ? POLL_MS : WORKER_IDLE;

	if (reload)
		publisher.progress = (struct progress){ 0 };
	if (manifest && strcmp(publisher.progress.manifest_hash, manifest->signed_bytes_hash))
		begin(config, manifest);
	show();
	if (manifest && publisher.progress.stage < goal && clock_steady_ms() >= publisher.due_ms) {
		attempt(config, manifest);
		show();
	}
	rcan_manifest_put(manifest);
	config_put(config);
	return wait_ms;
}

int rcan_publish_start(const struct config *config, struct error *err)
{
	publisher.receipt = rcan_state_load(config, STATE_FILE, err);
	if (!publisher.receipt)
		return -EINVAL;
	worker = worker_create("rcan-publish", step, NULL, err);
	return worker ? 0 : -ENOMEM;
}

void rcan_publish_reload(void)
{
	reload_wanted = true;
	worker_wake(worker);
}

void rcan_publish_stop(void)
{
	worker_destroy(worker);
	worker = NULL;
}

bool rcan_publish_status(json_t *status)
{
	struct rcan_manifest *manifest = rcan_self_manifest();
	const struct config *config = config_get();
	struct progress progress;

	pthread_mutex_lock(&shown_lock);
	progress = shown;
	pthread_mutex_unlock(&shown_lock);
	if (!config->rcan_registry_url)
		progress = (struct progress){ .stage = STAGE_OFF };
	else if (!manifest || strcmp(manifest->signed_bytes_hash, progress.manifest_hash))
		progress = (struct progress){ .stage = STAGE_PENDING };
	config_put(config);
	rcan_manifest_put(manifest);

	json_object_set_new(status, "publication", json_string(stage_names[progress.stage]));
	if (progress.problem.text[0] && !json_object_get(status, "warning"))
		json_object_set_new(status, "warning", escape_to_json(progress.problem.text));
	return progress.stage == STAGE_COUNTERSIGNED;
}
