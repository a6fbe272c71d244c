// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "keys/source.h"

#include <openssl/evp.h>
#include <stdlib.h>
#include <strings.h>

#include "util/encode.h"

#define JWKS_PATH "/.well-known/jwks.json"
#define FEED_PATH "/v1/physical/revocations"

static char *url_under(const char *issuer, const char *path)
{
	int len = strlen(issuer);
	char *url;

	while (len && issuer[len - 1] == '/')
		len--;
	return asprintf(&url, "%.*s%s", len, issuer, path) < 0 ? NULL : url;
}

/* Takes over @url. */
static int init(struct source *source, char *url, const char *tenant, struct error *err)
{
	u8 digest[EVP_MAX_MD_SIZE];
	char *name;
	bool done;

	done = url && asprintf(&name, "%s %s", url, tenant ?: "") >= 0;
	if (done) {
		done = EVP_Digest(name, strlen(name), digest, NULL, EVP_sha256(), NULL);
		free(name);
	}
	if (!done) {
		free(url);
		return error_no_memory(err);
	}
	source->url = url;
	encode_hex(digest, SOURCE_ID_SIZE / 2, source->id);
	return 0;
}

int source_of_keys(const struct config *config, const char *issuer, struct source *source,
		   struct error *err)
{
	const char *url = config->jwks_url;

	return init(source, url ? strdup(url) : url_under(issuer, JWKS_PATH), NULL, err);
}

int source_of_feed(const struct config *config, struct source *source, struct error *err)
{
	const char *issuer = config->verifier_trusted_issuers.items[0];
	const char *url = config->cloud_revocations_url;

	return init(source, url ? strdup(url) : url_under(issuer, FEED_PATH),
		    config->verifier_tenant_id, err);
}

static int check_issuer(const struct config *config, const char *issuer, const char *instead,
			struct error *err)
{
	if (!strncasecmp(issuer, "https://", strlen("https://")))
		return 0;
	return config_error(
		config, "verifier.trusted_issuers", err,
		"\"%s\" is not an https:// URL, so nothing can be fetched from it; set %s", issuer,
		instead);
}

int source_check(const struct config *config, struct error *err)
{
	const struct config_list *issuers = &config->verifier_trusted_issuers;
	int ret = 0;

	for (size_t i = 0; !ret && !config->jwks_url && i < issuers->count; i++)
		ret = check_issuer(config, issuers->items[i], "jwks.url", err);
	if (!ret && config->cloud_api_key_file && !config->cloud_revocations_url)
		ret = check_issuer(config, issuers->items[0], "cloud.revocations_url", err);
	return ret;
}
