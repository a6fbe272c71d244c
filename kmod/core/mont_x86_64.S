/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * product(), square() and reduce() of mont.c with MULX, ADCX and ADOX.
 *
 * Each is a series of sweeps. A sweep multiplies a block of 8 limbs by a long number, one row for
 * each limb of that number, and adds the result to t. The 8 limbs of the sum that are still
 * changing stay in registers, the window. A row completes the lowest and opens a new highest, so
 * 8 multiplications cost one load and one store of t. The low halves of the products are added
 * along the carry flag and the high halves along the overflow flag.
 *
 * %rbp is left alone, for the unwinder.
 */
#include "mont_native.h"

#ifdef INTENDED_MONT_X86_64

#define T	%rdi	/* the limb of t at the bottom of the window */
#define BLOCK	%rsi
#define LONG	%rcx	/* the next limb of the long number */
#define FACTOR	%rdx	/* the row's multiplier, which MULX reads */
#define LOW	%rax
#define DONE	%rbx	/* the limb that the row completes */
#define WINDOW	%r8, %r9, %r10, %r11, %r12, %r13, %r14, %r15

/* On the stack. */
#define LONG_START	0(%rsp)
#define LONG_END	8(%rsp)
#define T_START		16(%rsp)	/* of this sweep; in square, of the first */
#define SWEEPS_END	24(%rsp)
#define RESULT		32(%rsp)
#define N0		40(%rsp)
#define CARRY		48(%rsp)	/* 0 or -1 */
#define FRAME_BYTES	56

#define ROWS_PER_LOOP	4

.macro begin_function
	.irp reg, %rbx, %r12, %r13, %r14, %r15
	push	\reg
	.endr
	sub	$FRAME_BYTES, %rsp
.endm

.macro end_function
	add	$FRAME_BYTES, %rsp
	.irp reg, %r15, %r14, %r13, %r12, %rbx
	pop	\reg
	.endr
	RET
.endm

/* Applies \op to 8 limbs at \base and the window: memory first, or with store_window last. */
.macro into_window op, base
	.set .Loffset, 0
	.irp reg, WINDOW
	\op	.Loffset(\base), \reg
	.set .Loffset, .Loffset + 8
	.endr
.endm

.macro store_window base
	.set .Loffset, 0
	.irp reg, WINDOW
	mov	\reg, .Loffset(\base)
	.set .Loffset, .Loffset + 8
	.endr
.endm

.macro clear_window
	.irp reg, WINDOW
	xor	\reg, \reg
	.endr
.endm

/* Zeroes the first \limbs limbs of t, counting \limbs down. */
.macro clear_t limbs
	xor	LOW, LOW
1:
	.irp limb, 1, 2, 3, 4, 5, 6, 7, 8
	mov	LOW, -8 * \limb(T, \limbs, 8)
	.endr
	sub	$8, \limbs
	jnz	1b
.endm

/*
 * Adds limbs \k to \width - 1 of the block, times FACTOR, to the window, which moves down by one
 * register on the way: the old value of \this is already in \below.
 */
.macro columns k, width, below, this, above, rest:vararg
	mulx	8 * \k(BLOCK), LOW, \this
	adcx	LOW, \below
	.if \k + 1 < \width
	adox	\above, \this
	columns	(\k + 1), \width, \this, \above, \rest
	.else
	/* The row's sum fits in \width + 1 limbs, so neither of these carries. */
	mov	$0, %eax
	adox	LOW, \this
	adcx	LOW, \this
	.endif
.endm

/* One row: the first \width limbs of the block times limb \i of LONG, plus limb \i of T. */
.macro row i, width
	mov	8 * \i(LONG), FACTOR
	mov	%r8, DONE
	xor	%eax, %eax		/* clears both flags, so that rows can overlap */
	adox	8 * \i(T), DONE
	columns	0, \width, DONE, WINDOW
	mov	DONE, 8 * \i(T)
.endm

/* Rows from LONG up to LONG_END, of which there must be some. */
.macro sweep
	.p2align 4
1:
	.set .Lrow, 0
	.rept ROWS_PER_LOOP
	row	.Lrow, 8
	.set .Lrow, .Lrow + 1
	.endr
	add	$8 * ROWS_PER_LOOP, T
	add	$8 * ROWS_PER_LOOP, LONG
	cmp	LONG_END, LONG
	jne	1b
.endm

	.text

/* (t = %rdi, a = %rsi, a_limbs = %rdx, b = %rcx, limbs = %r8) */
SYM_FUNC_START(intended_mont_native_product)
	begin_function
	lea	(BLOCK, %rdx, 8), %rax
	mov	%rax, SWEEPS_END
	mov	LONG, LONG_START
	lea	(LONG, %r8, 8), %rax
	mov	%rax, LONG_END
	clear_t	%r8
.Lproduct_block:
	mov	T, T_START
	mov	LONG_START, LONG
	clear_window
	sweep
	store_window T
	mov	T_START, T
	add	$64, T
	add	$64, BLOCK
	cmp	SWEEPS_END, BLOCK
	jne	.Lproduct_block
	end_function
SYM_FUNC_END(intended_mont_native_product)

/* (t = %rdi, a = %rsi, limbs = %rdx) */
SYM_FUNC_START(intended_mont_native_square)
	begin_function
	mov	T, T_START
	mov	BLOCK, LONG_START
	lea	(BLOCK, %rdx, 8), %rax
	mov	%rax, LONG_END
	clear_t	%rdx
.Lsquare_block:
	/* Within the block, a limb meets only those below it. Then the block meets the rest. */
	mov	BLOCK, LONG
	clear_window
	.irp i, 1, 2, 3, 4, 5, 6, 7
	row	\i, \i
	.endr
	add	$64, T
	add	$64, LONG
	cmp	LONG_END, LONG
	je	.Lsquare_diagonal
	sweep
	store_window T
	add	$64, BLOCK
	mov	BLOCK, T
	sub	LONG_START, T
	add	T, T
	add	T_START, T
	jmp	.Lsquare_block

.Lsquare_diagonal:
	/* The carry flag doubles t, the overflow flag adds the squares, and %rcx counts blocks. */
	store_window T
	mov	T_START, T
	mov	LONG_START, BLOCK
	sub	BLOCK, %rcx
	shr	$6, %rcx
	xor	%eax, %eax
1:
	.irp i, 0, 1, 2, 3, 4, 5, 6, 7
	mov	8 * \i(BLOCK), FACTOR
	mulx	FACTOR, LOW, %rbx
	mov	16 * \i(T), %r8
	mov	16 * \i + 8(T), %r9
	adcx	%r8, %r8
	adcx	%r9, %r9
	adox	LOW, %r8
	adox	%rbx, %r9
	mov	%r8, 16 * \i(T)
	mov	%r9, 16 * \i + 8(T)
	.endr
	lea	64(BLOCK), BLOCK
	lea	128(T), T
	lea	-1(%rcx), %rcx
	jrcxz	2f			/* the only test that keeps both flags */
	jmp	1b
2:
	end_function
SYM_FUNC_END(intended_mont_native_square)

/* (t = %rdi, n = %rsi, q_limbs = %rdx, limbs = %rcx, r = %r8, n0 = %r9) */
SYM_FUNC_START(intended_mont_native_reduce)
	begin_function
	mov	%r8, RESULT
	mov	%r9, N0
	mov	%rsi, LONG_START
	lea	(%rsi, %rcx, 8), %rax
	mov	%rax, LONG_END
	lea	(T, %rdx, 8), %rax
	mov	%rax, SWEEPS_END
	movq	$0, CARRY
.Lreduce_block:
	/* Find the 8 limbs of q that clear 8 limbs of t, and keep them in their place. */
	mov	LONG_START, BLOCK
	into_window mov, T
	.irp i, 0, 1, 2, 3, 4, 5, 6, 7
	mov	%r8, FACTOR
	mov	%r8, DONE
	imul	N0, FACTOR
	mov	FACTOR, 8 * \i(T)
	xor	%eax, %eax
	columns	0, 8, DONE, WINDOW
	.endr

	/* They become the block, and the rest of n the long number. */
	lea	64(BLOCK), LONG
	mov	T, BLOCK
	add	$64, T
	sweep
	mov	CARRY, %rax
	neg	%rax
	into_window adc, T
	store_window T
	sbb	%rax, %rax
	mov	%rax, CARRY
	lea	64(BLOCK), T
	cmp	SWEEPS_END, T
	jne	.Lreduce_block

	mov	RESULT, %rdx
	mov	LONG_START, BLOCK
	sub	BLOCK, %rcx
	shr	$6, %rcx
	test	%rax, %rax		/* also clears the borrow */
	jnz	.Lreduce_subtract
.Lreduce_copy:
	into_window mov, T
	store_window %rdx
	add	$64, T
	add	$64, %rdx
	dec	%rcx
	jnz	.Lreduce_copy
	jmp	.Lreduce_done
.Lreduce_subtract:
	into_window mov, T
	into_window sbb, BLOCK
	store_window %rdx
	lea	64(T), T
	lea	64(BLOCK), BLOCK
	lea	64(%rdx), %rdx
	dec	%rcx
	jnz	.Lreduce_subtract
.Lreduce_done:
	end_function
SYM_FUNC_END(intended_mont_native_reduce)

#endif
