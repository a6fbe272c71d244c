// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "rcan/self.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "time/attested.h"
#include "util/clock.h"

static struct {
	pthread_mutex_t lock; /* guards the rest; never held across I/O */
	struct rcan_manifest *manifest;
	json_t *text;
	char *ruri;
} self = { .lock = PTHREAD_MUTEX_INITIALIZER };

int rcan_self_set_manifest(struct rcan_manifest *manifest, struct error *err)
{
	char *dump = manifest ? json_dumps(manifest->document, JSON_COMPACT) : NULL;
	json_t *text = json_string_nocheck(dump), *old_text;
	struct rcan_manifest *old;

	free(dump);
	if (manifest && !text)
		return error_no_memory(err);
	pthread_mutex_lock(&self.lock);
	old = self.manifest;
	old_text = self.text;
	self.manifest = rcan_manifest_get(manifest);
	self.text = text;
	pthread_mutex_unlock(&self.lock);
	rcan_manifest_put(old);
	json_decref(old_text);
	return 0;
}

void rcan_self_set_ruri(char *ruri)
{
	pthread_mutex_lock(&self.lock);
	free(self.ruri);
	self.ruri = ruri;
	pthread_mutex_unlock(&self.lock);
}

struct rcan_manifest *rcan_self_manifest(void)
{
	struct rcan_manifest *manifest;

	pthread_mutex_lock(&self.lock);
	manifest = rcan_manifest_get(self.manifest);
	pthread_mutex_unlock(&self.lock);
	return manifest;
}

json_t *rcan_self_manifest_text(void)
{
	json_t *text;

	pthread_mutex_lock(&self.lock);
	text = json_incref(self.text);
	pthread_mutex_unlock(&self.lock);
	return text;
}

json_t *rcan_self_describe(struct error *err)
{
	const struct rcan_manifest *manifest;
	json_t *description = NULL;

	pthread_mutex_lock(&self.lock);
	manifest = self.manifest;
	if (manifest)
		description = json_pack("{ss, ss, ss, ss, ss?}", "rrn", manifest->rrn,
					"firmware_hash", manifest->build_hash, "firmware_version",
					manifest->firmware_version, "signed_at",
					manifest->signed_at, "ruri", self.ruri);
	pthread_mutex_unlock(&self.lock);
	if (!description)
		error_set(err, -ENOENT,
			  "this robot has no verified manifest: `intendedctl status` says why");
	return description;
}

json_t *rcan_self_envelope(struct rcan_message message, const struct rcan_manifest *manifest)
{
	const struct config *config = config_get();
	char *own_address;
	json_t *envelope;

	pthread_mutex_lock(&self.lock);
	own_address = self.ruri ? strndup(self.ruri, strcspn(self.ruri, "?")) : NULL;
	message.source_ruri = self.ruri;
	message.target_ruri = message.target_ruri ?: own_address;
	message.attestation_ref = config->rcan_attestation_ref;
	envelope = rcan_envelope(&message, manifest);
	pthread_mutex_unlock(&self.lock);
	free(own_address);
	config_put(config);
	return envelope;
}

u64 rcan_now_ms(void)
{
	struct attested now;

	return attested_now(&now) ? now.utc_ms : clock_ns(CLOCK_REALTIME) / NS_PER_MS;
}
