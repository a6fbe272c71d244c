/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * product(), square() and reduce() of mont.c for ARMv7, in the sweeps that mont_x86_64.S explains.
 * The block and the window are 4 limbs each, and both stay in registers. UMAAL adds two limbs to a
 * product, which can never overflow, so a row needs no carry flag.
 *
 * It assembles as ARM or as Thumb-2. r11, the frame pointer, is left alone.
 */
#include "mont_native.h"

#ifdef INTENDED_MONT_ARMV7

t		.req r0		/* the limb of t at the bottom of the window */
long		.req r1		/* the next limb of the long number */
factor		.req r2
block0		.req r3
block1		.req r4
block2		.req r5
block3		.req r6
window0		.req r7
window1		.req r8
window2		.req r9
window3		.req r10
done		.req r12	/* the limb that the row completes */
long_end	.req lr

#define BLOCK		{block0, block1, block2, block3}
#define WINDOW		{window0, window1, window2, window3}

#define LONG_START	[sp, #0]
#define T_START		[sp, #4]	/* of this sweep; in square, of the first */
#define SOURCE		[sp, #8]	/* of the next block */
#define SWEEPS_END	[sp, #12]
#define CARRY		[sp, #16]
#define FRAME_BYTES	24
#define ARGUMENT5	[sp, #(FRAME_BYTES + 32)]
#define ARGUMENT6	[sp, #(FRAME_BYTES + 36)]

.macro begin_function
	push	{r4 - r10, lr}
	sub	sp, sp, #FRAME_BYTES
.endm

.macro end_function
	add	sp, sp, #FRAME_BYTES
	pop	{r4 - r10, pc}
.endm

/* window = window \op block, going on from the carry flag. */
.macro combine op
	.irp k, 0, 1, 2, 3
	\op	window\k, window\k, block\k
	.endr
.endm

.macro clear_window
	.irp k, 0, 1, 2, 3
	mov	window\k, #0
	.endr
.endm

/* Zeroes the first \limbs limbs of t. */
.macro clear_t limbs
	add	done, t, \limbs, lsl #2
	clear_window
1:
	stmdb	done!, WINDOW
	cmp	done, t
	bne	1b
.endm

/*
 * Adds done, and the first \width limbs of the block times factor, to the window, which moves down
 * by one register on the way.
 */
.macro columns width
	umaal	done, window0, block0, factor
	.if \width > 1
	umaal	window0, window1, block1, factor
	.endif
	.if \width > 2
	umaal	window1, window2, block2, factor
	.endif
	.if \width > 3
	umaal	window2, window3, block3, factor
	.endif
.endm

.macro row width
	ldr	factor, [long], #4
	ldr	done, [t]
	columns	\width
	str	done, [t], #4
.endm

/* Rows from long up to long_end, of which there must be some. */
.macro sweep
1:
	.rept 4
	row	4
	.endr
	cmp	long, long_end
	bne	1b
.endm

	.syntax	unified
	.text

/* (t = r0, a = r1, a_limbs = r2, b = r3, limbs) */
SYM_FUNC_START(intended_mont_native_product)
	begin_function
	ldr	r4, ARGUMENT5
	clear_t	r4
	add	long_end, r3, r4, lsl #2
	str	r3, LONG_START
	add	r2, r1, r2, lsl #2
	str	r2, SWEEPS_END
.Lproduct_block:
	ldmia	long!, BLOCK
	str	long, SOURCE
	str	t, T_START
	ldr	long, LONG_START
	clear_window
	sweep
	stmia	t, WINDOW
	ldr	t, T_START
	add	t, t, #16
	ldr	long, SOURCE
	ldr	done, SWEEPS_END
	cmp	long, done
	bne	.Lproduct_block
	end_function
SYM_FUNC_END(intended_mont_native_product)

/* (t = r0, a = r1, limbs = r2) */
SYM_FUNC_START(intended_mont_native_square)
	begin_function
	clear_t	r2
	add	long_end, long, r2, lsl #2
	str	long, LONG_START
	str	t, T_START
.Lsquare_block:
	/* Within the block, a limb meets only those below it. Then the block meets the rest. */
	ldmia	long, BLOCK
	clear_window
	add	long, long, #4
	add	t, t, #4
	.irp width, 1, 2, 3
	row	\width
	.endr
	cmp	long, long_end
	beq	.Lsquare_diagonal
	str	long, SOURCE
	sweep
	stmia	t, WINDOW
	ldr	long, SOURCE
	ldr	done, LONG_START
	ldr	t, T_START
	sub	done, long, done
	add	t, t, done, lsl #1
	b	.Lsquare_block

.Lsquare_diagonal:
	/* The carry flag doubles t. The squares are added with their own carry, in done. */
	stmia	t, WINDOW
	ldr	t, T_START
	ldr	long, LONG_START
	mov	factor, #0
	adds	done, factor, #0
1:
	ldmia	long!, {block0, block1}
	ldmia	t, WINDOW
	.irp k, 0, 1, 2, 3
	adcs	window\k, window\k, window\k
	.endr
	umaal	window0, done, block0, block0
	umaal	window1, done, factor, factor
	umaal	window2, done, block1, block1
	umaal	window3, done, factor, factor
	stmia	t!, WINDOW
	teq	long, long_end		/* keeps the carry flag */
	bne	1b
	end_function
SYM_FUNC_END(intended_mont_native_square)

/* (t = r0, n = r1, q_limbs = r2, limbs = r3, r, n0) */
SYM_FUNC_START(intended_mont_native_reduce)
	begin_function
	str	long, LONG_START
	add	long_end, long, r3, lsl #2
	add	r2, t, r2, lsl #2
	str	r2, SWEEPS_END
	mov	done, #0
	str	done, CARRY
.Lreduce_block:
	/* Find the 4 limbs of q that clear 4 limbs of t, and keep them in their place. */
	ldmia	long!, BLOCK
	ldmia	t, WINDOW
	.irp i, 0, 1, 2, 3
	ldr	factor, ARGUMENT6
	mov	done, #0
	mul	factor, window0, factor
	str	factor, [t, #4 * \i]
	columns	4
	.endr

	/* They become the block, and the rest of n the long number. */
	ldmia	t!, BLOCK
	str	t, T_START
	sweep
	ldmia	t, BLOCK
	ldr	done, CARRY
	mov	factor, #0
	cmp	done, #1
	combine	adcs
	stmia	t, WINDOW
	adc	done, factor, #0
	str	done, CARRY
	ldr	t, T_START
	ldr	long, LONG_START
	ldr	factor, SWEEPS_END
	cmp	t, factor
	bne	.Lreduce_block

	ldr	factor, ARGUMENT5
	cmp	done, #0		/* also means no borrow */
	bne	.Lreduce_subtract
.Lreduce_copy:
	ldmia	t!, WINDOW
	stmia	factor!, WINDOW
	add	long, long, #16
	cmp	long, long_end
	bne	.Lreduce_copy
	b	.Lreduce_done
.Lreduce_subtract:
	ldmia	t!, WINDOW
	ldmia	long!, BLOCK
	combine	sbcs
	stmia	factor!, WINDOW
	teq	long, long_end
	bne	.Lreduce_subtract
.Lreduce_done:
	end_function
SYM_FUNC_END(intended_mont_native_reduce)

#endif
