// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "rcan/peer.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "http/client.h"

static bool is_plain_web_url(const char *url)
{
	const char *host = strstr(url, "://");

	if (strncasecmp(url, "http://", 7) && strncasecmp(url, "https://", 8))
		return false;
	for (const char *at = url; *at; at++) {
		if ((unsigned char)*at <= ' ' || (unsigned char)*at > '~' || strchr("?#@\\", *at))
			return false;
	}
	return host[3] && host[3] != '/';
}

/* Whatever the caller names, only the well-known path is ever fetched. */
static int manifest_url(const char *base, char url[RCAN_URL_SIZE], struct error *err)
{
	size_t len = strlen(base), suffix_len = strlen(RCAN_MANIFEST_PATH);

	if (!is_plain_web_url(base))
		return error_set(
			err, -EINVAL,
			"url is \"%s\", but must be http://HOST[:PORT] or https://HOST[:PORT], with no user or query",
			rcan_excerpt(base).text);
	if (len > suffix_len && !strcmp(base + len - suffix_len, RCAN_MANIFEST_PATH))
		len -= suffix_len;
	while (base[len - 1] == '/')
		len--;
	if (len + suffix_len >= RCAN_URL_SIZE)
		return error_set(err, -EINVAL, "url is over the limit of %zu bytes",
				 RCAN_URL_SIZE - suffix_len - 1);
	snprintf(url, RCAN_URL_SIZE, "%.*s" RCAN_MANIFEST_PATH, (int)len, base);
	return 0;
}

/* A misspelt firmware_hash must not quietly turn its check off. */
static int check_known_fields(const json_t *arguments, struct error *err)
{
	const char *key;
	json_t *value;

	json_object_foreach((json_t *)arguments, key, value) {
		if (strcmp(key, "rrn") && strcmp(key, "url") && strcmp(key, "firmware_hash") &&
		    strcmp(key, "refresh"))
			return error_set(
				err, -EINVAL,
				"unknown field \"%s\": use rrn, url, firmware_hash and refresh",
				rcan_excerpt(key).text);
	}
	return 0;
}

int rcan_peer_query_parse(const json_t *arguments, struct rcan_peer_query *query, struct error *err)
{
	const json_t *refresh = json_object_get(arguments, "refresh");
	const char *text;

	*query = (struct rcan_peer_query){ .refresh = json_is_true(refresh) };
	if (check_known_fields(arguments, err))
		return -EINVAL;
	if (refresh && !json_is_boolean(refresh))
		return error_set(err, -EINVAL, "refresh must be true or false");
	text = rcan_string_field(arguments, "rrn", err);
	if (!text || rcan_check_rrn(text, err))
		return -EINVAL;
	strcpy(query->rrn, text);
	if (json_object_get(arguments, "firmware_hash")) {
		text = rcan_string_field(arguments, "firmware_hash", err);
		if (!text || rcan_check_hash("firmware_hash", text, err))
			return -EINVAL;
		strcpy(query->firmware_hash, text);
	}
	text = rcan_string_field(arguments, "url", err);
	return text ? manifest_url(text, query->url, err) : -EINVAL;
}

static int fetch(const struct config *config, const char *url, size_t limit, struct bytes *body,
		 struct error *err)
{
	struct http_request request = {
		.url = url,
		.limit = limit,
		.timeout_ms = config->rcan_peer_timeout_ms,
		.ca_file = config->rcan_ca_file,
	};
	struct http_reply reply;
	int ret = http_fetch(&request, &reply, err);

	if (ret)
		return ret;
	if (reply.status == 200) {
		*body = reply.body;
		return 0;
	}
	ret = http_reply_error(url, &reply, err);
	bytes_free(&reply.body);
	return ret;
}

static EVP_PKEY *ask_key_service(const struct config *config, const char *rrn, struct error *err)
{
	const char *pattern = config->rcan_key_service_url;
	const char *placeholder = strstr(pattern, RCAN_RRN_PLACEHOLDER);
	char url[2 * RCAN_URL_SIZE];
	struct bytes body = { 0 };
	EVP_PKEY *key = NULL;

	snprintf(url, sizeof(url), "%.*s%s%s", (int)(placeholder - pattern), pattern, rrn,
		 placeholder + strlen(RCAN_RRN_PLACEHOLDER));
	if (!fetch(config, url, RCAN_KEY_FILE_LIMIT, &body, err))
		key = rcan_key_parse(&body, RCAN_PUBLIC_KEY, err);
	bytes_free(&body);
	if (!key)
		error_prefix(err, -ENOKEY, "the key service gave no key for %s", rrn);
	return key;
}

static EVP_PKEY *manufacturer_key(const struct config *config, const char *rrn, struct error *err)
{
	const struct config_map *pinned = &config->rcan_peer_keys;

	for (size_t i = 0; i < pinned->count; i++) {
		if (!strcmp(pinned->names[i], rrn))
			return rcan_key_load(pinned->values[i], RCAN_PUBLIC_KEY, err);
	}
	if (config->rcan_key_service_url)
		return ask_key_service(config, rrn, err);
	error_set(err, -ENOKEY, "no manufacturer key is pinned for %s: add one to rcan.peer_keys",
		  rrn);
	return NULL;
}

static void judge(const struct rcan_peer_query *query, const struct rcan_manifest *manifest,
		  struct rcan_peer_finding *finding)
{
	const char *claimed = query->firmware_hash[0] ? query->firmware_hash : manifest->build_hash;

	finding->verdict = RCAN_PEER_BLOCKED;
	if (strcmp(manifest->rrn, query->rrn)) {
		error_set(&finding->reason, 0, "%s is the manifest of %s, not of %s", query->url,
			  manifest->rrn, query->rrn);
		return;
	}
	/* rcan-py and OpenCastor send the hash of the signed bytes, which binds as tightly. */
	if (strcasecmp(claimed, manifest->build_hash) &&
	    strcasecmp(claimed, manifest->signed_bytes_hash)) {
		finding->hash_differs = true;
		error_set(&finding->reason, 0,
			  "it sent the firmware_hash %s, but its manifest has the build_hash %s",
			  claimed, manifest->build_hash);
		return;
	}
	finding->verdict = RCAN_PEER_ACCEPTED;
	strcpy(finding->firmware_hash, claimed);
}

void rcan_peer_examine(const struct config *config, const struct rcan_peer_query *query,
		       struct rcan_peer_finding *finding)
{
	struct rcan_manifest *manifest = NULL;
	struct bytes body = { 0 };
	EVP_PKEY *key;

	*finding = (struct rcan_peer_finding){ .verdict = RCAN_PEER_NOT_VERIFIED };
	key = manufacturer_key(config, query->rrn, &finding->reason);
	if (key && !fetch(config, query->url, RCAN_MANIFEST_LIMIT, &body, &finding->reason)) {
		int ret = rcan_manifest_parse(query->url, &body, key, &manifest, &finding->reason);

		if (!ret)
			judge(query, manifest, finding);
		else if (rcan_is_integrity_failure(ret))
			finding->verdict = RCAN_PEER_BLOCKED;
	}
	rcan_manifest_put(manifest);
	bytes_free(&body);
	EVP_PKEY_free(key);
}
