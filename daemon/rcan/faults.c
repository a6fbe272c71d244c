// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "rcan/faults.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "audit/audit.h"
#include "http/client.h"
#include "rcan/self.h"
#include "util/backoff.h"
#include "util/escape.h"
#include "util/log.h"
#include "util/worker.h"

#define FAULT_CODE "FIRMWARE_INTEGRITY_FAILURE"
#define KEPT_FAULTS 256
#define POST_TIMEOUT_MS 10000
#define REPLY_LIMIT ((size_t)64 << 10)
#define WAIT_FOR_MANIFEST_MS 1000

struct kept_fault {
	char id[RCAN_MESSAGE_ID_SIZE];
	u64 raised_ms;
	json_t *payload;
};

static struct {
	pthread_mutex_t lock; /* guards the rest */
	struct kept_fault ring[KEPT_FAULTS]; /* indexed by number */
	u64 last;
	struct worker *worker;
} faults = { .lock = PTHREAD_MUTEX_INITIALIZER };

/* The worker's own. */
static u64 posted;
static struct backoff backoff = { .first_ms = 500, .most_ms = 60000 };

static json_t *make_payload(const struct rcan_fault *fault)
{
	/* clang-format off */
	return json_pack("{ss, ss, so, so, ss, sb, sb, ss?}",
			 "fault_code", FAULT_CODE,
			 "severity", "critical",
			 "component", escape_to_json(fault->component),
			 "description", escape_to_json(fault->description),
			 "subsystem", fault->is_own ? "firmware" : "firmware.peer",
			 "affects_safety", fault->is_own,
			 "safe_to_continue", !fault->is_own,
			 "rrn", fault->rrn);
	/* clang-format on */
}

u64 rcan_fault_raise(const struct rcan_fault *fault)
{
	struct kept_fault kept = { .raised_ms = rcan_now_ms(), .payload = make_payload(fault) };
	json_t *event = json_deep_copy(kept.payload);
	u64 number;

	rcan_new_message_id(kept.id);
	log_error("rcan: " FAULT_CODE " in %s: %s", fault->is_own ? "this robot" : fault->rrn,
		  fault->description);
	json_object_set_new(event, "message_id", json_string(kept.id));
	audit_event(fault->is_own ? "rcan_firmware_fault" : "rcan_peer_blocked", event);

	pthread_mutex_lock(&faults.lock);
	number = ++faults.last;
	json_decref(faults.ring[number % KEPT_FAULTS].payload);
	faults.ring[number % KEPT_FAULTS] = kept;
	worker_wake(faults.worker);
	pthread_mutex_unlock(&faults.lock);
	return number;
}

/* Narrows @after so that every later fault is still kept, and returns the last number. */
static u64 kept_range(u64 *after)
{
	u64 last;

	pthread_mutex_lock(&faults.lock);
	last = faults.last;
	pthread_mutex_unlock(&faults.lock);
	/* A number from the future comes from before a restart. */
	if (*after > last)
		*after = 0;
	if (last - *after > KEPT_FAULTS)
		*after = last - KEPT_FAULTS;
	return last;
}

json_t *rcan_fault_message(u64 number)
{
	struct rcan_manifest *manifest = rcan_self_manifest();
	struct kept_fault kept = { 0 };
	json_t *envelope = NULL;

	pthread_mutex_lock(&faults.lock);
	if (faults.last - number < KEPT_FAULTS)
		kept = faults.ring[number % KEPT_FAULTS];
	json_incref(kept.payload);
	pthread_mutex_unlock(&faults.lock);
	if (manifest && kept.payload) {
		struct rcan_message message = { .type = RCAN_FAULT_REPORT,
						.id = kept.id,
						.timestamp_ms = kept.raised_ms,
						.payload = kept.payload };

		envelope = rcan_self_envelope(message, manifest);
	}
	json_decref(kept.payload);
	rcan_manifest_put(manifest);
	return envelope;
}

json_t *rcan_faults_since(u64 after, struct error *err)
{
	json_t *self = rcan_self_describe(err), *messages;
	u64 last = kept_range(&after);

	if (!self)
		return NULL;
	json_decref(self);
	messages = json_array();
	while (after < last)
		json_array_append_new(messages, rcan_fault_message(++after));
	return json_pack("{so, sI}", "faults", messages, "last", (json_int_t)last);
}

static int post(const struct config *config, const json_t *message, long *retry_after_ms,
		struct error *err)
{
	static const char *const headers[] = { "Content-Type: application/json", NULL };
	char *body = json_dumps(message, JSON_COMPACT);
	struct http_request request = {
		.url = config->rcan_fault_url,
		.headers = headers,
		.body = body,
		.body_len = body ? strlen(body) : 0,
		.limit = REPLY_LIMIT,
		.timeout_ms = POST_TIMEOUT_MS,
		.ca_file = config->rcan_ca_file,
	};
	struct http_reply reply;
	int ret = body ? http_fetch(&request, &reply, err) : error_no_memory(err);

	free(body);
	if (ret)
		return ret;
	*retry_after_ms = reply.retry_after_ms;
	if (reply.status / 100 != 2)
		ret = http_reply_error(request.url, &reply, err);
	/* These judge the message itself, so another try would only hold up the later ones. */
	if (reply.status == 400 || reply.status == 413 || reply.status == 422) {
		log_warn("rcan: a fault report was refused, and is not sent again: %s", err->text);
		ret = 0;
	}
	bytes_free(&reply.body);
	return ret;
}

static long step(void *context, const struct config *config)
{
	long retry_after_ms = 0;
	struct error err;
	json_t *message;
	int ret;

	if (kept_range(&posted) == posted || !config->rcan_fault_url)
		return WORKER_IDLE;
	message = rcan_fault_message(posted + 1);
	if (!message)
		return WAIT_FOR_MANIFEST_MS;
	ret = post(config, message, &retry_after_ms, &err);
	json_decref(message);
	if (ret) {
		if (!backoff.failures)
			log_warn("rcan: cannot deliver a fault report, and will retry: %s",
				 err.text);
		return backoff_next_ms(&backoff, retry_after_ms);
	}
	backoff.failures = 0;
	posted++;
	return 0;
}

void rcan_faults_status(json_t *status)
{
	u64 after = 0;

	json_object_set_new(status, "faults_raised", json_integer(kept_range(&after)));
}

int rcan_faults_start(struct error *err)
{
	struct worker *worker;

	pthread_mutex_lock(&faults.lock);
	worker = worker_create("rcan-faults", step, NULL, err);
	faults.worker = worker;
	pthread_mutex_unlock(&faults.lock);
	return worker ? 0 : -ENOMEM;
}

void rcan_faults_stop(void)
{
	struct worker *worker;

	pthread_mutex_lock(&faults.lock);
	worker = faults.worker;
	faults.worker = NULL;
	pthread_mutex_unlock(&faults.lock);
	worker_destroy(worker);
}
