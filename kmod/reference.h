/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The "kernel" RSA engine: the crypto API's RSA. Every call may allocate and sleep. */
#ifndef INTENDED_REFERENCE_H
#define INTENDED_REFERENCE_H

#include "core/trust.h"

struct intended_reference;

/* The crypto API knows only the customary sizes of modulus. */
static inline bool intended_reference_takes(u32 bytes)
{
	return bytes == 256 || bytes == 384 || bytes == 512;
}

/*
 * @bytes is the length of @spec's modulus without leading zeros. Returns an ERR_PTR() on failure:
 * -EKEYREJECTED if the crypto API refuses the key, as it does small exponents in FIPS mode.
 */
struct intended_reference *intended_reference_create(const struct intended_key_spec *spec,
						     u32 bytes);
/* Takes NULL. */
void intended_reference_destroy(struct intended_reference *reference);
/* Answers as intended_host_rsa_verify() does. */
enum intended_reason intended_reference_verify(const struct intended_reference *reference,
					       const u8 *signature, size_t len,
					       const u8 digest[INTENDED_DIGEST_SIZE]);

/* out = in^e mod n, each in @bytes bytes from kmalloc(). */
int intended_reference_public(const struct intended_key_spec *spec, u32 bytes, const u8 *in,
			      u8 *out);

#endif
