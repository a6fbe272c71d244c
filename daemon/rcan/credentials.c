// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "rcan/credentials.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "rcan/ruri.h"

EVP_PKEY *rcan_setting_key(const struct config *config, const char *setting, const char *path,
			   enum rcan_key_half half, struct error *err)
{
	struct error cause;
	EVP_PKEY *key = rcan_key_load(path, half, &cause);

	if (!key)
		config_error(config, setting, err, "%s", cause.text);
	return key;
}

static int load_signing_key(const struct config *config, struct rcan_credentials *credentials,
			    struct error *err)
{
	static const char setting[] = "rcan.signing_key_file";
	const char *path = config->rcan_signing_key_file;

	if (!path)
		return 0;
	credentials->signing_key = rcan_setting_key(config, setting, path, RCAN_PRIVATE_KEY, err);
	if (!credentials->signing_key)
		return -EINVAL;
	if (EVP_PKEY_eq(credentials->signing_key, credentials->public_key) != 1)
		return config_error(config, setting, err, "%s is not the private half of %s", path,
				    config->rcan_public_key_file);
	return 0;
}

static int load_ruri(const struct config *config, struct rcan_credentials *credentials,
		     struct error *err)
{
	struct error cause = { "out of memory" };
	const char *ruri = config->rcan_ruri;

	if (!ruri)
		return 0;
	if (credentials->signing_key && !rcan_ruri_is_signed(ruri))
		credentials->ruri = rcan_ruri_sign(ruri, credentials->signing_key, &cause);
	else if (!rcan_ruri_verify(ruri, credentials->public_key, &cause))
		credentials->ruri = strdup(ruri);
	return credentials->ruri ? 0 : config_error(config, "rcan.ruri", err, "%s", cause.text);
}

int rcan_credentials_load(const struct config *config, struct rcan_credentials *credentials,
			  struct error *err)
{
	*credentials = (struct rcan_credentials){ 0 };
	credentials->public_key = rcan_setting_key(
		config, "rcan.public_key_file", config->rcan_public_key_file, RCAN_PUBLIC_KEY, err);
	if (credentials->public_key && !load_signing_key(config, credentials, err) &&
	    !load_ruri(config, credentials, err))
		return 0;
	rcan_credentials_free(credentials);
	return -EINVAL;
}

void rcan_credentials_free(struct rcan_credentials *credentials)
{
	EVP_PKEY_free(credentials->public_key);
	EVP_PKEY_free(credentials->signing_key);
	free(credentials->ruri);
	*credentials = (struct rcan_credentials){ 0 };
}
