/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The "fixed" RSA engine: signature checks in fixed space, on public data only. */
#ifndef INTENDED_CORE_RSA_H
#define INTENDED_CORE_RSA_H

#include "mont.h"

#define INTENDED_RSA_MIN_BITS 2048
#define INTENDED_RSA_MAX_BYTES 512
#define INTENDED_RSA_DIGEST_BYTES 32

enum intended_rsa_path {
	INTENDED_RSA_PORTABLE,
	/*
	 * This architecture's assembly, or the portable code where there is none.
	 * On x86-64 the caller must have checked that the CPU has BMI2 and ADX.
	 */
	INTENDED_RSA_NATIVE,
};

/* Plain data, which may be copied. Only @bytes is for callers; rsa.c explains the rest. */
struct intended_rsa_key {
	u32 bytes; /* the length of the modulus, and so of a signature */
	u32 exponent;
	struct intended_mont mont;
	intended_limb_t digest_factor[INTENDED_MONT_MAX_LIMBS];
	intended_limb_t scaled_padding[INTENDED_MONT_MAX_LIMBS];
	intended_limb_t rr[INTENDED_MONT_MAX_LIMBS];
};

/* Working space for one call at a time. It needs no initialisation. */
struct intended_rsa_scratch {
	struct intended_mont_scratch mont;
	intended_limb_t base[INTENDED_MONT_MAX_LIMBS];
	intended_limb_t power[INTENDED_MONT_MAX_LIMBS];
};

/*
 * Prepares @key from a big-endian @modulus, which may have leading zeros. Returns -EINVAL unless
 * the modulus is odd and has 2,048 to 4,096 bits, and the exponent is odd and at least 3.
 */
int intended_rsa_key_init(struct intended_rsa_key *key, const u8 *modulus, size_t len, u32 exponent,
			  enum intended_rsa_path path, struct intended_rsa_scratch *scratch);

/*
 * Whether @signature is the PKCS#1 v1.5 signature of a SHA-256 @digest. It is not if @len differs
 * from key->bytes or if it is not below the modulus.
 */
bool intended_rsa_verify(const struct intended_rsa_key *key, const u8 *signature, size_t len,
			 const u8 digest[INTENDED_RSA_DIGEST_BYTES],
			 struct intended_rsa_scratch *scratch);

/*
 * out = in^e mod n, each big-endian in key->bytes bytes, by the same arithmetic as
 * intended_rsa_verify(). It exists to compare this engine with another.
 */
void intended_rsa_public(const struct intended_rsa_key *key, const u8 *in, u8 *out,
			 struct intended_rsa_scratch *scratch);

/* The code that @path runs in this build: "portable", "mulx-adx", "arm64" or "umaal". */
const char *intended_rsa_path_name(enum intended_rsa_path path);

#endif
