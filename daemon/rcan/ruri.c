// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "rcan/ruri.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "rcan/fields.h"

#define SCHEME "rcan://"
#define SIGNATURE_QUERY "?sig="

static const char *signed_part(const char *ruri, size_t *len)
{
	*len = strcspn(ruri + strlen(SCHEME), "?");
	return ruri + strlen(SCHEME);
}

static bool is_well_formed(const char *ruri)
{
	const char *query = strchr(ruri, '?');

	for (const char *at = ruri; *at; at++) {
		if ((unsigned char)*at <= ' ' || (unsigned char)*at > '~')
			return false;
	}
	return !strncmp(ruri, SCHEME, strlen(SCHEME)) && strcspn(ruri, "?") > strlen(SCHEME) &&
	       (!query || !strncmp(query, SIGNATURE_QUERY, strlen(SIGNATURE_QUERY)));
}

int rcan_ruri_check(const char *ruri, struct error *err)
{
	if (is_well_formed(ruri))
		return 0;
	return error_set(
		err, -EINVAL,
		"\"%s\" is not a RURI, such as rcan://registry.example/acme/arm/unit-001, with no query but ?sig=",
		rcan_excerpt(ruri).text);
}

bool rcan_ruri_is_signed(const char *ruri)
{
	return strstr(ruri, SIGNATURE_QUERY);
}

char *rcan_ruri_sign(const char *ruri, EVP_PKEY *key, struct error *err)
{
	char *signature, *signed_ruri;
	const char *part;
	size_t len;

	if (rcan_ruri_check(ruri, err))
		return NULL;
	part = signed_part(ruri, &len);
	signature = rcan_key_sign(key, part, len, err);
	if (!signature)
		return NULL;
	if (asprintf(&signed_ruri, SCHEME "%.*s" SIGNATURE_QUERY "%s", (int)len, part, signature) <
	    0) {
		error_no_memory(err);
		signed_ruri = NULL;
	}
	free(signature);
	return signed_ruri;
}

int rcan_ruri_verify(const char *ruri, EVP_PKEY *key, struct error *err)
{
	u8 signature[ED25519_SIGNATURE_SIZE];
	const char *part;
	size_t len;
	int ret;

	if (rcan_ruri_check(ruri, err))
		return -EINVAL;
	if (!rcan_ruri_is_signed(ruri))
		return error_set(
			err, -EINVAL,
			"the RURI has no ?sig=: sign it with `intendedctl manifest sign-ruri`");
	part = signed_part(ruri, &len);
	ret = rcan_signature_decode("the RURI's ?sig=", part + len + strlen(SIGNATURE_QUERY),
				    signature, err);
	if (ret)
		return ret;
	ret = ed25519_verify(key, part, len, signature);
	if (ret)
		error_set(
			err, ret,
			"the RURI's signature is invalid: it was changed, or signed with another key");
	return ret;
}
