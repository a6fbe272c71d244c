// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * usage: traced [MODULUS SIGNATURE DIGEST]..., in hex
 * Verifies each with OpenSSL and then with the native path. Calls of trace_mark() before, between
 * and after show, in an emulator's trace, which instructions belong to each.
 */
#include <openssl/core_names.h>
#include <openssl/evp.h>
#include <openssl/param_build.h>
#include <openssl/rsa.h>

#include "core/rsa.h"

static __attribute__((noipa)) void trace_mark(void)
{
}

static EVP_PKEY_CTX *openssl_verifier(const u8 *modulus, long len)
{
	EVP_PKEY_CTX *context = EVP_PKEY_CTX_new_from_name(NULL, "RSA", NULL);
	OSSL_PARAM_BLD *parts = OSSL_PARAM_BLD_new();
	EVP_PKEY *key = NULL;

	OSSL_PARAM_BLD_push_BN(parts, OSSL_PKEY_PARAM_RSA_N, BN_bin2bn(modulus, (int)len, NULL));
	OSSL_PARAM_BLD_push_uint32(parts, OSSL_PKEY_PARAM_RSA_E, RSA_F4);
	EVP_PKEY_fromdata_init(context);
	EVP_PKEY_fromdata(context, &key, EVP_PKEY_PUBLIC_KEY, OSSL_PARAM_BLD_to_param(parts));
	context = EVP_PKEY_CTX_new(key, NULL);
	EVP_PKEY_verify_init(context);
	EVP_PKEY_CTX_set_signature_md(context, EVP_sha256());
	return context;
}

static bool verify_twice(char **hex)
{
	static struct intended_rsa_scratch scratch;
	static struct intended_rsa_key key;
	long len = 0;
	const u8 *modulus = OPENSSL_hexstr2buf(hex[0], &len);
	const u8 *signature = OPENSSL_hexstr2buf(hex[1], NULL);
	const u8 *digest = OPENSSL_hexstr2buf(hex[2], NULL);
	EVP_PKEY_CTX *openssl = openssl_verifier(modulus, len);
	bool good;

	if (intended_rsa_key_init(&key, modulus, len, RSA_F4, INTENDED_RSA_NATIVE, &scratch))
		return false;

	/* OpenSSL computes its per-key constants on the first call. */
	good = EVP_PKEY_verify(openssl, signature, len, digest, INTENDED_RSA_DIGEST_BYTES) == 1;
	trace_mark();
	good &= EVP_PKEY_verify(openssl, signature, len, digest, INTENDED_RSA_DIGEST_BYTES) == 1;
	trace_mark();
	good &= intended_rsa_verify(&key, signature, len, digest, &scratch);
	trace_mark();
	return good;
}

int main(int argc, char **argv)
{
	for (int i = 1; i + 3 <= argc; i += 3) {
		if (!verify_twice(argv + i))
			return 1;
	}
	return 0;
}
