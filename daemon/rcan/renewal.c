// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "rcan/renewal.h"

#include "rcan/state.h"
#include "util/log.h"

#define STATE_FILE "renewal.json"

struct rcan_manifest *rcan_renew(const struct config *config, const struct rcan_manifest *manifest,
				 EVP_PKEY *signing_key, u64 now_ms, struct error *err)
{
	/* A verified document holds only signed fields, so the spec's variants are all one. */
	enum rcan_dialect dialect = manifest->dialect < RCAN_SIGNING_DIALECT_COUNT ?
					    manifest->dialect :
					    RCAN_DIALECT_SPEC;
	json_t *document =
		rcan_manifest_sign(manifest->document, signing_key, dialect, now_ms, err);
	struct rcan_manifest *renewed = NULL;

	if (document && !rcan_manifest_verify(document, signing_key, &renewed, err))
		rcan_state_save(config, STATE_FILE,
				json_pack("{ss, ss}", "signed_at", renewed->signed_at, "signature",
					  renewed->signature));
	json_decref(document);
	return renewed;
}

void rcan_renewal_apply(const struct config *config, struct rcan_manifest **manifest,
			EVP_PKEY *public_key)
{
	struct rcan_manifest *renewed = NULL;
	struct error err;
	json_t *state = rcan_state_load(config, STATE_FILE, &err);
	json_t *document = json_copy((*manifest)->document);

	if (!state)
		log_warn("rcan: %s", err.text);
	if (!json_object_set(document, "signed_at", json_object_get(state, "signed_at")) &&
	    !json_object_set(document, "signature", json_object_get(state, "signature")) &&
	    !rcan_manifest_verify(document, public_key, &renewed, &err) &&
	    !json_array_size(renewed->unsigned_fields) &&
	    renewed->signed_at_ms > (*manifest)->signed_at_ms) {
		rcan_manifest_put(*manifest);
		*manifest = rcan_manifest_get(renewed);
	}
	rcan_manifest_put(renewed);
	json_decref(document);
	json_decref(state);
}
