// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "keys/cache.h"

#include <limits.h>
#include <unistd.h>

#include "keys/state.h"
#include "util/log.h"

static const struct state_format format = { "jwks-cache", 1 };

static const char *spare_path(const struct config *config, char path[PATH_MAX])
{
	snprintf(path, PATH_MAX, "%s.jwks", config->verifier_control_socket);
	return path;
}

static json_t *encode(const struct keyring *ring, bool overflow)
{
	json_t *list = json_array();

	for (size_t i = 0; i < ring->count; i++) {
		const struct issuer_keys *keys = &ring->issuers[i];
		json_t *entry;

		if (!keys->known)
			continue;
		entry = json_pack("{ss, sI, ss, ss, so}", "issuer", keys->issuer, "fetched_ms",
				  (json_int_t)keys->fetched_ms, "source", keys->source, "etag",
				  keys->etag, "keys", jwks_to_json(&keys->set));
		if (json_array_append_new(list, entry)) {
			json_decref(list);
			return NULL;
		}
	}
	return json_pack("{sI, sb, so}", "serial", (json_int_t)ring->serial, "overflow", overflow,
			 "issuers", list);
}

static int decode_issuer(const char *path, json_t *entry, struct issuer_keys *keys,
			 struct error *err)
{
	const char *issuer, *source, *etag;
	json_int_t fetched_ms;

	if (json_unpack(entry, "{ss, sI, ss, ss}", "issuer", &issuer, "fetched_ms", &fetched_ms,
			"source", &source, "etag", &etag))
		return error_set(err, -EPROTO, "%s: an issuer's entry is incomplete", path);
	keys->known = true;
	keys->fetched_ms = fetched_ms;
	snprintf(keys->issuer, sizeof(keys->issuer), "%s", issuer);
	snprintf(keys->source, sizeof(keys->source), "%s", source);
	snprintf(keys->etag, sizeof(keys->etag), "%s", etag);
	return jwks_from_json(path, entry, &keys->set, err);
}

static u64 serial_of(const json_t *cache)
{
	return json_integer_value(json_object_get(cache, "serial"));
}

static int decode(const char *path, const json_t *cache, struct keyring *ring, struct error *err)
{
	const json_t *list = json_object_get(cache, "issuers");
	int ret = 0;

	ring->serial = serial_of(cache);
	ring->count = json_array_size(list);
	if (ring->count > INTENDED_MAX_ISSUERS)
		return error_set(err, -EPROTO, "%s: has too many issuers", path);
	for (size_t i = 0; !ret && i < ring->count; i++)
		ret = decode_issuer(path, json_array_get(list, i), &ring->issuers[i], err);
	return ret;
}

/* A spare from before the cell was provisioned again is no sign of tampering. */
static json_t *read_spare(const char *path)
{
	struct error err;
	json_t *spare;
	int ret;

	ret = state_read(path, &format, &spare, &err);
	if (ret && ret != -ENOENT)
		log_warn("ignoring the spare key cache: %s", err.text);
	return ret ? NULL : spare;
}

int cache_load(const struct config *config, struct keyring *ring, bool *overflow, struct error *err)
{
	json_t *cache = NULL, *spare;
	char path[PATH_MAX];
	bool use_spare;
	int ret;

	ret = state_read(config->jwks_cache_path, &format, &cache, err);
	if (ret && ret != -ENOENT)
		return ret;
	spare = read_spare(spare_path(config, path));
	use_spare = spare && serial_of(spare) >= serial_of(cache);
	*overflow = json_is_true(json_object_get(use_spare ? spare : cache, "overflow"));
	if (use_spare)
		ret = decode(path, spare, ring, err) ?: 1;
	else
		ret = decode(config->jwks_cache_path, cache, ring, err);
	json_decref(spare);
	json_decref(cache);
	return ret;
}

int cache_save(const struct config *config, const struct keyring *ring, bool overflow,
	       struct error *err)
{
	struct error spare_err;
	char path[PATH_MAX];
	int ret;

	ret = state_write(config->jwks_cache_path, &format, encode(ring, overflow), err);
	if (!ret)
		unlink(spare_path(config, path));
	else if (state_write(spare_path(config, path), &format, encode(ring, overflow), &spare_err))
		log_debug("cannot write the spare key cache either: %s", spare_err.text);
	return ret;
}
