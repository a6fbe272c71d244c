// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "rcan/settings.h"

#include <stdlib.h>
#include <string.h>

#include "http/server.h"
#include "rcan/credentials.h"
#include "rcan/firmware.h"
#include "rcan/peer.h"
#include "rcan/registry.h"
#include "rcan/ruri.h"

static int check_needs(const struct config *c, struct error *err)
{
	bool on = c->rcan_manifest_file;
	bool envelope = c->rcan_registry_url && c->rcan_registry_format == RCAN_REGISTRY_ENVELOPE;
	const struct {
		const char *setting;
		bool is_set;
		const char *needs;
		bool is_met;
	} rules[] = {
		{ "rcan.public_key_file", c->rcan_public_key_file, "manifest_file", on },
		{ "rcan.listen_addr", c->rcan_listen_addr, "manifest_file", on },
		{ "rcan.local_addr", c->rcan_local_addr, "manifest_file", on },
		{ "rcan.signing_key_file", c->rcan_signing_key_file, "manifest_file", on },
		{ "rcan.bundle_file", c->rcan_bundle_file, "manifest_file", on },
		{ "rcan.component_files", c->rcan_component_files.count, "manifest_file", on },
		{ "rcan.peer_keys", c->rcan_peer_keys.count, "manifest_file", on },
		{ "rcan.key_service_url", c->rcan_key_service_url, "manifest_file", on },
		{ "rcan.fault_url", c->rcan_fault_url, "manifest_file", on },
		{ "rcan.registry_url", c->rcan_registry_url, "manifest_file", on },
		{ "rcan.manifest_file", on, "public_key_file", c->rcan_public_key_file },
		{ "rcan.close_gate_on_mismatch", c->rcan_close_gate_on_mismatch,
		  "bundle_file or component_files", rcan_firmware_file_count(c) },
		{ "rcan.fault_url", c->rcan_fault_url, "ruri", c->rcan_ruri },
		{ "rcan.registry_url", envelope, "ruri, or registry_format = \"bare\"",
		  c->rcan_ruri },
		{ "rcan.registry_url", envelope, "registry_ruri, or registry_format = \"bare\"",
		  c->rcan_registry_ruri },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rules); i++) {
		if (rules[i].is_set && !rules[i].is_met)
			return config_error(c, rules[i].setting, err, "with this, [rcan] needs %s",
					    rules[i].needs);
	}
	return 0;
}

static int check_forms(const struct config *config, struct error *err)
{
	struct error cause;

	if (config->rcan_local_addr && !http_address_is_loopback(config->rcan_local_addr))
		return config_error(
			config, "rcan.local_addr", err,
			"its callers can make the helper fetch a URL, so it must be on loopback, as in 127.0.0.1:7402");
	if (config->rcan_key_service_url &&
	    !strstr(config->rcan_key_service_url, RCAN_RRN_PLACEHOLDER))
		return config_error(config, "rcan.key_service_url", err,
				    "put " RCAN_RRN_PLACEHOLDER " where the peer's RRN belongs");
	if (config->rcan_rrn && rcan_check_rrn(config->rcan_rrn, &cause))
		return config_error(config, "rcan.rrn", err, "%s", cause.text);
	if (config->rcan_registry_ruri && rcan_ruri_check(config->rcan_registry_ruri, &cause))
		return config_error(config, "rcan.registry_ruri", err, "%s", cause.text);
	return 0;
}

static int check_public_key(const struct config *config, const char *setting, const char *path,
			    struct error *err)
{
	EVP_PKEY *key = rcan_setting_key(config, setting, path, RCAN_PUBLIC_KEY, err);
	int ret = key ? 0 : -EINVAL;

	EVP_PKEY_free(key);
	return ret;
}

static int check_peer_keys(const struct config *config, struct error *err)
{
	const struct config_map *keys = &config->rcan_peer_keys;
	struct error cause;

	for (size_t i = 0; i < keys->count; i++) {
		if (rcan_check_rrn(keys->names[i], &cause))
			return config_error(config, "rcan.peer_keys", err, "%s", cause.text);
		if (check_public_key(config, "rcan.peer_keys", keys->values[i], err))
			return -EINVAL;
	}
	return 0;
}

static int check_registry(const struct config *config, struct error *err)
{
	const char *root_key_file = config->rcan_registry_root_key_file;

	if (config->rcan_registry_token_file) {
		struct error cause;
		char *header = rcan_registry_authorization(config, &cause);

		if (!header)
			return config_error(config, "rcan.registry_token_file", err, "%s",
					    cause.text);
		free(header);
	}
	if (root_key_file)
		return check_public_key(config, "rcan.registry_root_key_file", root_key_file, err);
	return 0;
}

int rcan_settings_check(const struct config *config, struct error *err)
{
	struct rcan_credentials credentials;

	if (check_needs(config, err))
		return -EINVAL;
	if (!config->rcan_manifest_file)
		return 0;
	if (check_forms(config, err) || check_peer_keys(config, err) ||
	    check_registry(config, err) || rcan_credentials_load(config, &credentials, err))
		return -EINVAL;
	rcan_credentials_free(&credentials);
	return 0;
}
