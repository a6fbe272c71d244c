// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "rcan/source.h"

#include <string.h>

#include "audit/audit.h"
#include "rcan/renewal.h"
#include "rcan/self.h"
#include "time/attested.h"
#include "util/escape.h"
#include "util/log.h"

/* Takes over @manifest. */
static int serve(struct rcan_source *source, struct rcan_manifest *manifest, const char *event,
		 struct error *err)
{
	bool is_new = !source->manifest || strcmp(source->manifest->signature, manifest->signature);
	int ret = is_new ? rcan_self_set_manifest(manifest, err) : 0;

	if (ret || !is_new) {
		rcan_manifest_put(manifest);
		return ret;
	}
	rcan_manifest_put(source->manifest);
	source->manifest = manifest;
	log_info("rcan: serving the manifest of %s, firmware %s, signed at %s", manifest->rrn,
		 manifest->firmware_version, manifest->signed_at);
	audit_event(event, json_pack("{ss, ss, ss, ss}", "rrn", manifest->rrn, "firmware_version",
				     rcan_excerpt(manifest->firmware_version).text, "build_hash",
				     manifest->build_hash, "signed_at", manifest->signed_at));
	return 0;
}

static bool is_ours(const struct config *config, const struct rcan_manifest *manifest)
{
	return !config->rcan_rrn || !strcmp(config->rcan_rrn, manifest->rrn);
}

int rcan_source_configure(struct rcan_source *source, const struct config *config,
			  struct error *err)
{
	struct rcan_credentials credentials;
	int ret = rcan_credentials_load(config, &credentials, err);

	if (ret)
		return ret;
	if (source->manifest &&
	    (EVP_PKEY_eq(credentials.public_key, source->credentials.public_key) != 1 ||
	     !is_ours(config, source->manifest))) {
		rcan_self_set_manifest(NULL, err);
		rcan_manifest_put(source->manifest);
		source->manifest = NULL;
	}
	rcan_credentials_free(&source->credentials);
	source->credentials = credentials;
	source->stamp.text[0] = '\0';
	rcan_self_set_ruri(credentials.ruri ? strdup(credentials.ruri) : NULL);
	return 0;
}

static int load(struct rcan_source *source, const struct config *config, struct error *err)
{
	const char *path = config->rcan_manifest_file;
	struct rcan_manifest *manifest;
	int ret = rcan_manifest_load(path, source->credentials.public_key, &manifest, err);

	if (ret)
		return ret;
	if (!is_ours(config, manifest)) {
		ret = error_set(err, -EINVAL, "%s is the manifest of %s, but rcan.rrn is %s", path,
				manifest->rrn, config->rcan_rrn);
		rcan_manifest_put(manifest);
		return ret;
	}
	if (json_array_size(manifest->unsigned_fields))
		log_warn("rcan: %s has unsigned fields, such as %s, which are not served", path,
			 rcan_excerpt(
				 json_string_value(json_array_get(manifest->unsigned_fields, 0)))
				 .text);
	rcan_renewal_apply(config, &manifest, source->credentials.public_key);
	return serve(source, manifest, "rcan_manifest_loaded", err);
}

bool rcan_source_file_changed(const struct rcan_source *source, const struct config *config)
{
	return strcmp(source->stamp.text, rcan_file_stamp(config->rcan_manifest_file).text);
}

void rcan_source_poll(struct rcan_source *source, const struct config *config)
{
	struct error err;
	int ret;

	if (!rcan_source_file_changed(source, config))
		return;
	source->stamp = rcan_file_stamp(config->rcan_manifest_file);
	ret = load(source, config, &err);
	if (!ret) {
		source->rejection.text[0] = '\0';
		return;
	}
	/* The machine, not the file, was at fault: try again. */
	if (ret == -ENOMEM || ret == -EMFILE || ret == -ENFILE)
		source->stamp.text[0] = '\0';
	if (!strcmp(source->rejection.text, err.text))
		return;
	source->rejection = err;
	log_error("rcan: %s; %s", err.text,
		  source->manifest ? "still serving the previous manifest" : "serving no manifest");
	audit_event("rcan_manifest_rejected",
		    json_pack("{so}", "reason", escape_to_json(err.text)));
}

bool rcan_source_wants_renewal(const struct rcan_source *source, const struct config *config)
{
	struct attested now;

	return source->credentials.signing_key && source->manifest && !source->rejection.text[0] &&
	       attested_now(&now) &&
	       rcan_manifest_age_days(source->manifest, now.utc_ms) >=
		       (u64)config->rcan_resign_after_days;
}

int rcan_source_renew(struct rcan_source *source, const struct config *config, struct error *err)
{
	struct rcan_manifest *renewed;
	struct attested now;

	if (!attested_now(&now))
		return error_set(err, -EAGAIN, "there is no attested time");
	renewed = rcan_renew(config, source->manifest, source->credentials.signing_key, now.utc_ms,
			     err);
	return renewed ? serve(source, renewed, "rcan_manifest_resigned", err) : -EINVAL;
}

void rcan_source_free(struct rcan_source *source)
{
	rcan_credentials_free(&source->credentials);
	rcan_manifest_put(source->manifest);
	*source = (struct rcan_source){ 0 };
}
