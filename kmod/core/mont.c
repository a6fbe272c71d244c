// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Montgomery arithmetic in portable C, and the choice between it and the assembly. */
#include "mont.h"
#include "mont_native.h"

/* t += a * factor, over @limbs limbs. Returns the limb that is carried out. */
static intended_limb_t add_row(intended_limb_t *t, const intended_limb_t *a, size_t limbs,
			       intended_limb_t factor)
{
	intended_limb_t carry = 0;

	for (size_t i = 0; i < limbs; i++) {
		intended_wide_t sum = (intended_wide_t)a[i] * factor + t[i] + carry;

		t[i] = (intended_limb_t)sum;
		carry = sum >> INTENDED_LIMB_BITS;
	}
	return carry;
}

/* r = a - b, dropping the last borrow. */
static void subtract(intended_limb_t *r, const intended_limb_t *a, const intended_limb_t *b,
		     size_t limbs)
{
	intended_limb_t borrow = 0;

	for (size_t i = 0; i < limbs; i++) {
		intended_wide_t difference = (intended_wide_t)a[i] - b[i] - borrow;

		r[i] = (intended_limb_t)difference;
		borrow = (difference >> INTENDED_LIMB_BITS) & 1;
	}
}

/* t = a * b, in @a_limbs + @limbs limbs. */
static void product(intended_limb_t *t, const intended_limb_t *a, size_t a_limbs,
		    const intended_limb_t *b, size_t limbs)
{
	memset(t, 0, limbs * sizeof(*t));
	for (size_t i = 0; i < a_limbs; i++)
		t[i + limbs] = add_row(t + i, b, limbs, a[i]);
}

/* t = a * a: each product of two different limbs once, then doubled, plus the limbs' squares. */
static void square(intended_limb_t *t, const intended_limb_t *a, size_t limbs)
{
	intended_wide_t sum = 0;

	memset(t, 0, limbs * sizeof(*t));
	for (size_t i = 0; i < limbs; i++)
		t[i + limbs] = add_row(t + 2 * i + 1, a + i + 1, limbs - i - 1, a[i]);

	for (size_t i = 0; i < limbs; i++) {
		intended_wide_t diagonal = (intended_wide_t)a[i] * a[i];

		sum += 2 * (intended_wide_t)t[2 * i] + (intended_limb_t)diagonal;
		t[2 * i] = (intended_limb_t)sum;
		sum >>= INTENDED_LIMB_BITS;
		sum += 2 * (intended_wide_t)t[2 * i + 1] + (diagonal >> INTENDED_LIMB_BITS);
		t[2 * i + 1] = (intended_limb_t)sum;
		sum >>= INTENDED_LIMB_BITS;
	}
}

/*
 * Adds to @t, of @q_limbs + @limbs limbs, the multiple of n that clears its first @q_limbs limbs.
 * What lies above them is below R + n: it goes to @r, less n if it would not fit.
 */
static void reduce(intended_limb_t *t, const intended_limb_t *n, size_t q_limbs, size_t limbs,
		   intended_limb_t *r, intended_limb_t n0)
{
	intended_wide_t sum = 0;

	for (size_t i = 0; i < q_limbs; i++) {
		sum += (intended_wide_t)add_row(t + i, n, limbs, t[i] * n0) + t[i + limbs];
		t[i + limbs] = (intended_limb_t)sum;
		sum >>= INTENDED_LIMB_BITS;
	}
	if (sum)
		subtract(r, t + q_limbs, n, limbs);
	else
		memcpy(r, t + q_limbs, limbs * sizeof(*r));
}

/* Direct calls: an indirect one costs a retpoline in the kernel. */
#ifdef INTENDED_MONT_HAS_NATIVE
#define RUN(mont, step, ...) \
	((mont)->native ? intended_mont_native_##step(__VA_ARGS__) : step(__VA_ARGS__))
#else
#define RUN(mont, step, ...) step(__VA_ARGS__)
#endif

bool intended_mont_is_reduced(const struct intended_mont *mont, const intended_limb_t *a)
{
	for (u32 i = mont->limbs; i--;) {
		if (a[i] != mont->n[i])
			return a[i] < mont->n[i];
	}
	return false;
}

void intended_mont_square(const struct intended_mont *mont, intended_limb_t *r,
			  const intended_limb_t *a, struct intended_mont_scratch *scratch)
{
	RUN(mont, square, scratch->t, a, mont->limbs);
	RUN(mont, reduce, scratch->t, mont->n, mont->limbs, mont->limbs, r, mont->n0);
}

void intended_mont_multiply(const struct intended_mont *mont, intended_limb_t *r,
			    const intended_limb_t *a, u32 a_limbs, const intended_limb_t *b,
			    struct intended_mont_scratch *scratch)
{
	RUN(mont, product, scratch->t, a, a_limbs, b, mont->limbs);
	RUN(mont, reduce, scratch->t, mont->n, a_limbs, mont->limbs, r, mont->n0);

	/* With b below n, the product and the added multiple of n each contribute less than n. */
	if (!intended_mont_is_reduced(mont, r))
		subtract(r, r, mont->n, mont->limbs);
}

void intended_mont_add(const struct intended_mont *mont, intended_limb_t *r,
		       const intended_limb_t *a, const intended_limb_t *b)
{
	intended_wide_t sum = 0;

	for (u32 i = 0; i < mont->limbs; i++) {
		sum += (intended_wide_t)a[i] + b[i];
		r[i] = (intended_limb_t)sum;
		sum >>= INTENDED_LIMB_BITS;
	}
	if (sum || !intended_mont_is_reduced(mont, r))
		subtract(r, r, mont->n, mont->limbs);
}

/* An odd number is its own inverse to 3 bits, and each step of Newton's method doubles that. */
static intended_limb_t negated_inverse(intended_limb_t odd)
{
	intended_limb_t inverse = odd;

	for (u32 bits = 3; bits < INTENDED_LIMB_BITS; bits *= 2)
		inverse *= 2 - odd * inverse;
	return -inverse;
}

void intended_mont_init(struct intended_mont *mont, u32 bits, bool native, intended_limb_t *rr,
			struct intended_mont_scratch *scratch)
{
	u32 blocks = (bits + INTENDED_MONT_BLOCK_BITS - 1) / INTENDED_MONT_BLOCK_BITS;
	u32 r_bits = blocks * INTENDED_MONT_BLOCK_BITS;
	u32 power = bits - 1;

	mont->limbs = blocks * INTENDED_MONT_BLOCK_LIMBS;
	mont->native = native;
	mont->n0 = negated_inverse(mont->n[0]);

	/* Double n's top bit up to R * 2^blocks. Each squaring then doubles that exponent. */
	memset(rr, 0, mont->limbs * sizeof(*rr));
	rr[power / INTENDED_LIMB_BITS] = (intended_limb_t)1 << (power % INTENDED_LIMB_BITS);
	for (; power < r_bits + blocks; power++)
		intended_mont_add(mont, rr, rr, rr);
	for (power = blocks; power < r_bits; power *= 2)
		intended_mont_multiply(mont, rr, rr, mont->limbs, rr, scratch);
}
