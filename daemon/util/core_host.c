// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The core's host in user space. */

/* The EVP interface allocates for each digest, which the kernel's SHA-256 does not. */
#define OPENSSL_SUPPRESS_DEPRECATED
#include <openssl/sha.h>
#ifdef __x86_64__
#include <cpuid.h>
#endif

#include "core/host.h"

bool intended_host_sha256(const void *data, size_t len, u8 digest[INTENDED_DIGEST_SIZE])
{
	SHA256_CTX sha;

	return SHA256_Init(&sha) && SHA256_Update(&sha, data, len) && SHA256_Final(digest, &sha);
}

enum intended_reason intended_host_rsa_verify(const struct intended_key *key, const u8 *signature,
					      size_t len, const u8 digest[INTENDED_DIGEST_SIZE],
					      struct intended_rsa_scratch *scratch)
{
	if (!intended_rsa_verify(&key->rsa, signature, len, digest, scratch))
		return INTENDED_SIGNATURE_INVALID;
	return INTENDED_OK;
}

enum intended_rsa_path intended_host_rsa_path(void)
{
#ifdef __x86_64__
	unsigned int eax, ebx = 0, ecx, edx;

	__get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx);
	if (!(ebx & bit_BMI2) || !(ebx & bit_ADX))
		return INTENDED_RSA_PORTABLE;
#endif
	return INTENDED_RSA_NATIVE;
}
