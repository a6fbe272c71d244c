/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The assembly versions of product(), square() and reduce() in mont.c, which they must equal:
 * which one this build has, and what its source needs to assemble in user space too.
 */
#ifndef INTENDED_CORE_MONT_NATIVE_H
#define INTENDED_CORE_MONT_NATIVE_H

/* The kernel tells its assembler sources the architecture's version only by its own macro. */
#if defined(__LINUX_ARM_ARCH__)
#define INTENDED_ARM_VERSION __LINUX_ARM_ARCH__
#elif defined(__arm__)
#define INTENDED_ARM_VERSION __ARM_ARCH
#else
#define INTENDED_ARM_VERSION 0
#endif

#if defined(__x86_64__) && defined(__LP64__)
#define INTENDED_MONT_X86_64
#define INTENDED_MONT_NATIVE_NAME "mulx-adx"
#define INTENDED_MONT_NATIVE_BITS 64
#elif defined(__aarch64__) && defined(__LP64__)
#define INTENDED_MONT_ARM64
#define INTENDED_MONT_NATIVE_NAME "arm64"
#define INTENDED_MONT_NATIVE_BITS 64
#elif INTENDED_ARM_VERSION >= 7
#define INTENDED_MONT_ARMV7
#define INTENDED_MONT_NATIVE_NAME "umaal"
#define INTENDED_MONT_NATIVE_BITS 32
#endif

#ifdef __ASSEMBLER__

#ifdef __KERNEL__
#include <linux/linkage.h>
#else
/* clang-format off */
#define SYM_FUNC_START(name) .globl name; .type name, %function; .p2align 4; name:
#define SYM_FUNC_END(name) .size name, . - name
#define RET ret
.section .note.GNU-stack, "", %progbits
/* clang-format on */
#endif

#else

#include "mont.h"

#if defined(INTENDED_MONT_NATIVE_BITS) && INTENDED_MONT_NATIVE_BITS == INTENDED_LIMB_BITS
#define INTENDED_MONT_HAS_NATIVE

void intended_mont_native_product(intended_limb_t *t, const intended_limb_t *a, size_t a_limbs,
				  const intended_limb_t *b, size_t limbs);
void intended_mont_native_square(intended_limb_t *t, const intended_limb_t *a, size_t limbs);
void intended_mont_native_reduce(intended_limb_t *t, const intended_limb_t *n, size_t q_limbs,
				 size_t limbs, intended_limb_t *r, intended_limb_t n0);
#endif

#endif /* __ASSEMBLER__ */

#endif
