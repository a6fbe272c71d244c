// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "rcan/registry.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "http/client.h"
#include "rcan/self.h"

#define TIMEOUT_MS 30000
#define TOKEN_LIMIT 8192
#define REPLY_LIMIT (2 * RCAN_MANIFEST_LIMIT)

char *rcan_registry_authorization(const struct config *config, struct error *err)
{
	const char *path = config->rcan_registry_token_file, *token, *end;
	struct bytes text = { 0 };
	char *header = NULL;

	if (text_load(path, TOKEN_LIMIT, &text, err))
		return NULL;
	token = text.data ? text_trim(text.data) : "";
	for (end = token; *end > ' ' && *end <= '~'; end++)
		;
	if (*end || end == token) {
		error_set(err, -EINVAL, "%s must hold the token alone, on one line", path);
	} else if (asprintf(&header, "Authorization: Bearer %s", token) < 0) {
		error_no_memory(err);
		header = NULL;
	}
	bytes_free(&text);
	return header;
}

/* A proxy or a captive portal may answer 200 too, so the reply must be the registry's JSON. */
static int read_reply(const char *url, struct http_reply *http, struct rcan_registry_reply *reply,
		      struct error *err)
{
	json_t *body;
	int ret = 0;

	reply->retry_after_ms = http->retry_after_ms;
	if (http->status / 100 != 2)
		return http_reply_error(url, http, err);
	if (http->status != 200 && !http->body.len)
		return 0;
	body = text_parse_json(url, &http->body, err);
	if (!body)
		return -EPROTO;
	if (!json_is_object(body) || json_is_false(json_object_get(body, "ok")) ||
	    *rcan_text(body, "error"))
		ret = error_set(err, -EPROTO, "%s did not confirm the request: %s", url,
				rcan_excerpt(rcan_text(body, "error")).text);
	else
		reply->countersignature = json_incref(json_object_get(body, "countersignature"));
	json_decref(body);
	return ret;
}

static int exchange(const struct config *config, const char *rrn, const char *body,
		    struct rcan_registry_reply *reply, struct error *err)
{
	const char *headers[3] = { "Content-Type: application/json" };
	const char *base = config->rcan_registry_url;
	int base_len = strlen(base) - (base[strlen(base) - 1] == '/');
	char *authorization = NULL, *url;
	struct http_request request = {
		.headers = body ? headers : headers + 1,
		.body = body,
		.body_len = body ? strlen(body) : 0,
		.limit = REPLY_LIMIT,
		.timeout_ms = TIMEOUT_MS,
		.ca_file = config->rcan_ca_file,
	};
	struct http_reply http;
	int ret = -EINVAL;

	if (asprintf(&url, "%.*s/v2/robots/%s/firmware-manifest", base_len, base, rrn) < 0)
		return error_no_memory(err);
	request.url = url;
	if (config->rcan_registry_token_file) {
		authorization = rcan_registry_authorization(config, err);
		if (!authorization)
			goto out;
		headers[1] = authorization;
	}
	ret = http_fetch(&request, &http, err);
	if (ret)
		goto out;
	ret = read_reply(url, &http, reply, err);
	bytes_free(&http.body);
out:
	free(authorization);
	free(url);
	return ret;
}

static char *submission(const struct config *config, const struct rcan_manifest *manifest,
			const char *message_id)
{
	struct rcan_message message = {
		.type = RCAN_FIRMWARE_ATTESTATION,
		.id = message_id,
		.target_ruri = config->rcan_registry_ruri,
		.timestamp_ms = rcan_now_ms(),
		.payload = manifest->document,
	};
	json_t *envelope;
	char *text;

	if (config->rcan_registry_format == RCAN_REGISTRY_BARE)
		return json_dumps(manifest->document, JSON_COMPACT);
	envelope = rcan_self_envelope(message, manifest);
	text = json_dumps(envelope, JSON_COMPACT);
	json_decref(envelope);
	return text;
}

int rcan_registry_submit(const struct config *config, const struct rcan_manifest *manifest,
			 const char *message_id, struct rcan_registry_reply *reply,
			 struct error *err)
{
	char *body = submission(config, manifest, message_id);
	int ret;

	*reply = (struct rcan_registry_reply){ 0 };
	if (!body)
		return error_no_memory(err);
	ret = exchange(config, manifest->rrn, body, reply, err);
	free(body);
	return ret;
}

int rcan_registry_look_up(const struct config *config, const struct rcan_manifest *manifest,
			  struct rcan_registry_reply *reply, struct error *err)
{
	*reply = (struct rcan_registry_reply){ 0 };
	return exchange(config, manifest->rrn, NULL, reply, err);
}
