// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <openssl/core_names.h>
#include <stdlib.h>

#include "core/host.h"
#include "issuer.h"

static void must(bool done)
{
	if (!done)
		abort();
}

size_t issuer_encode(const void *data, size_t len, char *out)
{
	size_t i;

	EVP_EncodeBlock((u8 *)out, data, (int)len);
	for (i = 0; out[i] && out[i] != '='; i++) {
		if (out[i] == '+' || out[i] == '/')
			out[i] = out[i] == '+' ? '-' : '_';
	}
	out[i] = '\0';
	return i;
}

char *issuer_sign(EVP_PKEY *key, const char *header, const void *payload, size_t len)
{
	static char token[3 * INTENDED_MAX_TOKEN];
	EVP_MD_CTX *context = EVP_MD_CTX_new();
	u8 signature[INTENDED_RSA_MAX_BYTES];
	size_t size = sizeof(signature), at = issuer_encode(header, strlen(header), token);

	token[at++] = '.';
	at += issuer_encode(payload, len, token + at);
	must(EVP_DigestSignInit(context, NULL, EVP_sha256(), NULL, key) == 1 &&
	     EVP_DigestSign(context, signature, &size, (u8 *)token, at) == 1);
	EVP_MD_CTX_free(context);
	token[at++] = '.';
	issuer_encode(signature, size, token + at);
	return token;
}

void issuer_add_key(struct intended_trust_spec *spec, EVP_PKEY *key, const char *kid, u32 issuers)
{
	struct intended_key_spec *added = &spec->keys[spec->key_count++];
	BIGNUM *modulus = NULL;

	must(EVP_PKEY_get_bn_param(key, OSSL_PKEY_PARAM_RSA_N, &modulus));
	*added = (struct intended_key_spec){ .issuers = issuers, .exponent = 65537 };
	added->modulus_len = BN_bn2bin(modulus, added->modulus);
	snprintf(added->kid, sizeof(added->kid), "%s", kid);
	BN_free(modulus);
}

void issuer_describe(struct intended_trust_spec *spec, EVP_PKEY *key)
{
	static const struct intended_policy policy = {
		.max_offset_ms = 500,
		.tenant = "t",
		.safe_default = "stop",
		.actor_count = 2,
		.actors = { "arm", "belt" },
		.issuer_count = 2,
		.issuers = { { .name = "first" }, { .name = "second" } },
		.code_count = 2,
		.codes = { 1501 | INTENDED_CODE_SAFETY, 1502 },
	};

	spec->policy = policy;
	spec->key_count = 0;
	issuer_add_key(spec, key, "k", 1);
}

const char *issuer_build(struct intended_trust *trust, const struct intended_trust_spec *spec)
{
	static struct intended_rsa_scratch scratch;

	return intended_trust_build(trust, spec, intended_host_rsa_path(), &scratch);
}
