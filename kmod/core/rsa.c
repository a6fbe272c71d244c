// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A signature s is good when s^e mod n is the block that PKCS#1 v1.5 prescribes:
 *
 *	00 01 ff ... ff 00 <DigestInfo> <digest>  =  padding + digest
 *
 * Montgomery steps on s itself, with no conversion before or after, give s^e * K, where
 * K = R^(1 - e). The other side is scaled to match:
 *
 *	s^e * K  ==  padding * K  +  digest * K		(mod n)
 *
 * n is odd, so K is invertible, and the block is below n: the sides are equal exactly when every
 * bit of the block is right. Nothing is parsed. padding * K is a constant of the key, and
 * digest * K is a short multiplication, so e = 65537 costs 16 squarings and one full one.
 */
#include "rsa.h"
#include "mont_native.h"

#define LIMB_BYTES sizeof(intended_limb_t)

/* What stands between the ff bytes and the digest (RFC 8017, section 9.2). */
static const u8 sha256_prefix[] = { 0x00, 0x30, 0x31, 0x30, 0x0d, 0x06, 0x09, 0x60, 0x86, 0x48,
				    0x01, 0x65, 0x03, 0x04, 0x02, 0x01, 0x05, 0x00, 0x04, 0x20 };

/* Compilers turn these two into one load and a byte swap. */
static u32 load_be32(const u8 *bytes)
{
	return (u32)bytes[0] << 24 | (u32)bytes[1] << 16 | (u32)bytes[2] << 8 | bytes[3];
}

static intended_limb_t load_limb(const u8 *bytes)
{
#if INTENDED_LIMB_BITS == 64
	return (u64)load_be32(bytes) << 32 | load_be32(bytes + 4);
#else
	return load_be32(bytes);
#endif
}

/* Reads a big-endian number of @len bytes, which must fit in @limbs limbs. */
static void load(intended_limb_t *r, u32 limbs, const u8 *bytes, size_t len)
{
	u32 whole = len / LIMB_BYTES;

	for (u32 i = 0; i < whole; i++)
		r[i] = load_limb(bytes + len - (i + 1) * LIMB_BYTES);
	for (u32 i = whole; i < limbs; i++)
		r[i] = 0;
	for (size_t i = 0; i < len % LIMB_BYTES; i++)
		r[whole] = r[whole] << 8 | bytes[i];
}

static void store(u8 *bytes, size_t len, const intended_limb_t *a)
{
	for (size_t i = 0; i < len; i++)
		bytes[len - 1 - i] = (u8)(a[i / LIMB_BYTES] >> (i % LIMB_BYTES * 8));
}

static void set_power_of_two(intended_limb_t *r, u32 limbs, u32 bit)
{
	memset(r, 0, limbs * LIMB_BYTES);
	r[bit / INTENDED_LIMB_BITS] = (intended_limb_t)1 << (bit % INTENDED_LIMB_BITS);
}

static void multiply(const struct intended_rsa_key *key, intended_limb_t *r,
		     const intended_limb_t *a, const intended_limb_t *reduced,
		     struct intended_rsa_scratch *scratch)
{
	intended_mont_multiply(&key->mont, r, a, key->mont.limbs, reduced, &scratch->mont);
}

/* power = base^e * K mod n, for a base below n. e is odd, so the last step reduces fully. */
static void exponentiate(const struct intended_rsa_key *key, struct intended_rsa_scratch *scratch)
{
	const intended_limb_t *so_far = scratch->base;

	for (int bit = 30 - __builtin_clz(key->exponent); bit >= 0; bit--) {
		intended_mont_square(&key->mont, scratch->power, so_far, &scratch->mont);
		so_far = scratch->power;
		if (key->exponent >> bit & 1)
			multiply(key, scratch->power, so_far, scratch->base, scratch);
	}
}

/* The block for an all-zero digest. */
static void write_padding(u8 *block, size_t len)
{
	u8 *digest = block + len - INTENDED_RSA_DIGEST_BYTES;

	memset(block, 0xff, len);
	block[0] = 0x00;
	block[1] = 0x01;
	memcpy(digest - sizeof(sha256_prefix), sha256_prefix, sizeof(sha256_prefix));
	memset(digest, 0, INTENDED_RSA_DIGEST_BYTES);
}

static void scale_constants(struct intended_rsa_key *key, struct intended_rsa_scratch *scratch)
{
	u8 *block = (u8 *)scratch->mont.t;
	u32 limbs = key->mont.limbs;

	/* 1^e * K is K. Multiplying by K * R then scales by K. */
	set_power_of_two(scratch->base, limbs, 0);
	exponentiate(key, scratch);
	multiply(key, scratch->power, scratch->power, key->rr, scratch);

	write_padding(block, key->bytes);
	load(scratch->base, limbs, block, key->bytes);
	multiply(key, key->scaled_padding, scratch->base, scratch->power, scratch);

	/* The short multiplication divides by one block, which this factor makes up for. */
	set_power_of_two(scratch->base, limbs, INTENDED_MONT_BLOCK_BITS);
	multiply(key, key->digest_factor, scratch->base, scratch->power, scratch);
}

int intended_rsa_key_init(struct intended_rsa_key *key, const u8 *modulus, size_t len, u32 exponent,
			  enum intended_rsa_path path, struct intended_rsa_scratch *scratch)
{
	u32 bits;

	for (; len && !modulus[0]; len--)
		modulus++;
	if (!len || len > INTENDED_RSA_MAX_BYTES)
		return -EINVAL;
	bits = 8 * (len - 1) + 32 - __builtin_clz(modulus[0]);
	if (bits < INTENDED_RSA_MIN_BITS || !(modulus[len - 1] & 1))
		return -EINVAL;
	if (exponent < 3 || !(exponent & 1))
		return -EINVAL;

	memset(key, 0, sizeof(*key));
	key->bytes = len;
	key->exponent = exponent;
	load(key->mont.n, INTENDED_MONT_MAX_LIMBS, modulus, len);
	intended_mont_init(&key->mont, bits, path == INTENDED_RSA_NATIVE, key->rr, &scratch->mont);
	scale_constants(key, scratch);
	return 0;
}

bool intended_rsa_verify(const struct intended_rsa_key *key, const u8 *signature, size_t len,
			 const u8 digest[INTENDED_RSA_DIGEST_BYTES],
			 struct intended_rsa_scratch *scratch)
{
	const struct intended_mont *mont = &key->mont;
	intended_limb_t *expected = scratch->base;

	if (len != key->bytes)
		return false;
	load(scratch->base, mont->limbs, signature, len);
	if (!intended_mont_is_reduced(mont, scratch->base))
		return false;
	exponentiate(key, scratch);

	load(expected, INTENDED_MONT_BLOCK_LIMBS, digest, INTENDED_RSA_DIGEST_BYTES);
	intended_mont_multiply(mont, expected, expected, INTENDED_MONT_BLOCK_LIMBS,
			       key->digest_factor, &scratch->mont);
	intended_mont_add(mont, expected, expected, key->scaled_padding);
	return !memcmp(scratch->power, expected, mont->limbs * LIMB_BYTES);
}

void intended_rsa_public(const struct intended_rsa_key *key, const u8 *in, u8 *out,
			 struct intended_rsa_scratch *scratch)
{
	/* (in * R)^e * K is in^e * R, and multiplying by 1 takes that R away. */
	load(scratch->base, key->mont.limbs, in, key->bytes);
	multiply(key, scratch->base, scratch->base, key->rr, scratch);
	exponentiate(key, scratch);
	set_power_of_two(scratch->base, key->mont.limbs, 0);
	multiply(key, scratch->power, scratch->power, scratch->base, scratch);
	store(out, key->bytes, scratch->power);
}

const char *intended_rsa_path_name(enum intended_rsa_path path)
{
#ifdef INTENDED_MONT_HAS_NATIVE
	const char *native = INTENDED_MONT_NATIVE_NAME;
#else
	const char *native = "portable";
#endif

	return path == INTENDED_RSA_NATIVE ? native : "portable";
}
