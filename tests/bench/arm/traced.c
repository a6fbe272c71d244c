// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * usage: traced MODULUS SIGNATURE DIGEST, in hex
 * Verifies with OpenSSL, the native path and the portable path, with a call of trace_mark() before
 * and after each, so that an emulator's trace shows how many instructions each took.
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

int main(int argc, char **argv)
{
	static struct intended_rsa_key native, portable;
	static struct intended_rsa_scratch scratch;
	const u8 *modulus, *signature, *digest;
	EVP_PKEY_CTX *openssl;
	bool good;
	long len;

	if (argc != 4)
		return 2;
	modulus = OPENSSL_hexstr2buf(argv[1], &len);
	signature = OPENSSL_hexstr2buf(argv[2], NULL);
	digest = OPENSSL_hexstr2buf(argv[3], NULL);
	openssl = openssl_verifier(modulus, len);
	if (intended_rsa_key_init(&native, modulus, len, RSA_F4, INTENDED_RSA_NATIVE, &scratch) ||
	    intended_rsa_key_init(&portable, modulus, len, RSA_F4, INTENDED_RSA_PORTABLE, &scratch))
		return 2;

	/* OpenSSL computes its per-key constants on the first call. */
	good = EVP_PKEY_verify(openssl, signature, len, digest, INTENDED_RSA_DIGEST_BYTES) == 1;
	trace_mark();
	good &= EVP_PKEY_verify(openssl, signature, len, digest, INTENDED_RSA_DIGEST_BYTES) == 1;
	trace_mark();
	good &= intended_rsa_verify(&native, signature, len, digest, &scratch);
	trace_mark();
	good &= intended_rsa_verify(&portable, signature, len, digest, &scratch);
	trace_mark();
	return !good;
}
