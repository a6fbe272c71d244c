/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Fixed-width Montgomery arithmetic for RSA's public operation. Running time depends on the
 * operands, so they must be public.
 *
 * A number is an array of mont->limbs limbs, least significant first, and R is the first number
 * that does not fit. Results are below R, but not always below the modulus n.
 */
#ifndef INTENDED_CORE_MONT_H
#define INTENDED_CORE_MONT_H

#include "platform.h"

/* A test may choose 32 on a 64-bit machine. */
#ifndef INTENDED_LIMB_BITS
#ifdef __SIZEOF_INT128__
#define INTENDED_LIMB_BITS 64
#else
#define INTENDED_LIMB_BITS 32
#endif
#endif

#if INTENDED_LIMB_BITS == 64
typedef u64 intended_limb_t;
typedef u64 intended_wide_t __attribute__((mode(TI))); /* 128 bits */
#else
typedef u32 intended_limb_t;
typedef u64 intended_wide_t;
#endif

/* Every length is a whole number of blocks, so that no inner loop has a remainder. */
#define INTENDED_MONT_BLOCK_BITS 512
#define INTENDED_MONT_BLOCK_LIMBS (INTENDED_MONT_BLOCK_BITS / INTENDED_LIMB_BITS)
#define INTENDED_MONT_MAX_LIMBS (4096 / INTENDED_LIMB_BITS)

struct intended_mont {
	u32 limbs;
	bool native; /* use this architecture's assembly, if it has any */
	intended_limb_t n0; /* -1 / n, modulo one limb */
	intended_limb_t n[INTENDED_MONT_MAX_LIMBS];
};

/* Working space: one product before its reduction. */
struct intended_mont_scratch {
	intended_limb_t t[2 * INTENDED_MONT_MAX_LIMBS];
};

/*
 * Completes @mont, whose n holds an odd number of exactly @bits bits, more than one block, and
 * sets @rr to R * R mod n.
 */
void intended_mont_init(struct intended_mont *mont, u32 bits, bool native, intended_limb_t *rr,
			struct intended_mont_scratch *scratch);

/* r = a * a / R, modulo n. Here and below, @r may be one of the operands. */
void intended_mont_square(const struct intended_mont *mont, intended_limb_t *r,
			  const intended_limb_t *a, struct intended_mont_scratch *scratch);

/*
 * r = a * b / 2^(bits in @a_limbs limbs) mod n; the divisor is R when @a has full length.
 * @b must be below n, and then so is @r.
 */
void intended_mont_multiply(const struct intended_mont *mont, intended_limb_t *r,
			    const intended_limb_t *a, u32 a_limbs, const intended_limb_t *b,
			    struct intended_mont_scratch *scratch);

/* r = a + b mod n, where both are below n. */
void intended_mont_add(const struct intended_mont *mont, intended_limb_t *r,
		       const intended_limb_t *a, const intended_limb_t *b);

/* Whether @a is below n. */
bool intended_mont_is_reduced(const struct intended_mont *mont, const intended_limb_t *a);

#endif
