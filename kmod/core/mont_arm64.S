/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * product(), square() and reduce() of mont.c for arm64, in the sweeps that mont_x86_64.S explains.
 * Here the block stays in registers too. There is one carry flag, so a row adds the low halves of
 * its products first and then the high halves.
 *
 * x18 (the shadow call stack), x29 and x30 are left alone.
 */
#include "mont_native.h"

#ifdef INTENDED_MONT_ARM64

t		.req x0		/* the limb of t at the bottom of the window */
source		.req x1		/* where the block comes from */
sweeps_end	.req x2
long		.req x3		/* the next limb of the long number */
long_end	.req x4
n0		.req x5		/* in reduce */
long_start	.req x5		/* elsewhere */
t_start		.req x6
factor		.req x7
half0		.req x8		/* half of a product */
half1		.req x9
top		.req x10
done		.req x11	/* the limb that the row completes */

block0	.req x12
block1	.req x13
block2	.req x14
block3	.req x15
block4	.req x16
block5	.req x17
block6	.req x19
block7	.req x20
window0	.req x21
window1	.req x22
window2	.req x23
window3	.req x24
window4	.req x25
window5	.req x26
window6	.req x27
window7	.req x28

#define RESULT		[sp, #80]
#define CARRY		[sp, #88]
#define FRAME_BYTES	96
#define ROWS_PER_LOOP	4

.macro saved_registers op
	\op	x19, x20, [sp]
	\op	x21, x22, [sp, #16]
	\op	x23, x24, [sp, #32]
	\op	x25, x26, [sp, #48]
	\op	x27, x28, [sp, #64]
.endm

.macro begin_function
	sub	sp, sp, #FRAME_BYTES
	saved_registers stp
.endm

.macro end_function
	saved_registers ldp
	add	sp, sp, #FRAME_BYTES
	ret
.endm

/* Loads or stores all of the block or the window. */
.macro transfer op, set, base
	\op	\set\()0, \set\()1, [\base]
	\op	\set\()2, \set\()3, [\base, #16]
	\op	\set\()4, \set\()5, [\base, #32]
	\op	\set\()6, \set\()7, [\base, #48]
.endm

/* window = window \op block, going on from the carry flag. */
.macro combine op
	.irp k, 0, 1, 2, 3, 4, 5, 6, 7
	\op	window\k, window\k, block\k
	.endr
.endm

.macro clear_window
	.irp k, 0, 1, 2, 3, 4, 5, 6, 7
	mov	window\k, xzr
	.endr
.endm

/* Zeroes the first \limbs limbs of t. */
.macro clear_t limbs
	add	top, t, \limbs, lsl #3
1:
	.rept 4
	stp	xzr, xzr, [top, #-16]!
	.endr
	cmp	top, t
	b.ne	1b
.endm

/* Each multiplication is issued one step before its sum, for cores that run in order. */
.macro low_halves add, width, now, next, k, above, rest:vararg
	.if \above < \width
	mul	\next, block\above, factor
	\add	window\k, window\k, \now
	low_halves adcs, \width, \next, \now, \above, \rest
	.else
	\add	window\k, window\k, \now
	.endif
.endm

/* The window moves down by one register on the way. */
.macro high_halves width, now, next, k, above, rest:vararg
	.if \above < \width
	umulh	\next, block\above, factor
	adcs	window\k, window\above, \now
	high_halves \width, \next, \now, \above, \rest
	.else
	adc	window\k, top, \now
	.endif
.endm

/* Adds \addend, and the first \width limbs of the block times factor, to the window. */
.macro columns width, addend
	mul	half0, block0, factor
	low_halves adds, \width, half0, half1, 0, 1, 2, 3, 4, 5, 6, 7, 8
	umulh	half0, block0, factor
	cset	top, cs
	adds	done, window0, \addend
	high_halves \width, half0, half1, 0, 1, 2, 3, 4, 5, 6, 7, 8
.endm

.macro row width
	ldr	factor, [long], #8
	ldr	done, [t]
	columns	\width, done
	str	done, [t], #8
.endm

/* Rows from long up to long_end, of which there must be some. */
.macro sweep
1:
	.rept ROWS_PER_LOOP
	row	8
	.endr
	cmp	long, long_end
	b.ne	1b
.endm

	.text

/* (t = x0, a = x1, a_limbs = x2, b = x3, limbs = x4) */
SYM_FUNC_START(intended_mont_native_product)
	begin_function
	clear_t	x4
	add	sweeps_end, source, x2, lsl #3
	add	long_end, long, x4, lsl #3
	mov	long_start, long
.Lproduct_block:
	mov	t_start, t
	mov	long, long_start
	transfer ldp, block, source
	clear_window
	sweep
	transfer stp, window, t
	add	t, t_start, #64
	add	source, source, #64
	cmp	source, sweeps_end
	b.ne	.Lproduct_block
	end_function
SYM_FUNC_END(intended_mont_native_product)

/* (t = x0, a = x1, limbs = x2) */
SYM_FUNC_START(intended_mont_native_square)
	begin_function
	clear_t	x2
	add	long_end, source, x2, lsl #3
	mov	long_start, source
	mov	t_start, t
.Lsquare_block:
	/* Within the block, a limb meets only those below it. Then the block meets the rest. */
	transfer ldp, block, source
	clear_window
	add	long, source, #8
	add	t, t, #8
	.irp width, 1, 2, 3, 4, 5, 6, 7
	row	\width
	.endr
	cmp	long, long_end
	b.eq	.Lsquare_diagonal
	sweep
	transfer stp, window, t
	add	source, source, #64
	sub	t, source, long_start
	add	t, t_start, t, lsl #1
	b	.Lsquare_block

.Lsquare_diagonal:
	/* Doubles t, with the bit that is shifted out kept in top, and adds the squares. */
	transfer stp, window, t
	mov	t, t_start
	mov	long, long_start
	adds	top, xzr, xzr
1:
	.rept 4
	ldr	factor, [long], #8
	ldp	window0, done, [t]
	mul	half0, factor, factor
	umulh	half1, factor, factor
	extr	window1, done, window0, #63
	extr	window0, window0, top, #63
	mov	top, done
	adcs	window0, window0, half0
	adcs	window1, window1, half1
	stp	window0, window1, [t], #16
	.endr
	sub	factor, long_end, long
	cbnz	factor, 1b
	end_function
SYM_FUNC_END(intended_mont_native_square)

/* (t = x0, n = x1, q_limbs = x2, limbs = x3, r = x4, n0 = x5) */
SYM_FUNC_START(intended_mont_native_reduce)
	begin_function
	str	x4, RESULT
	str	xzr, CARRY
	add	sweeps_end, t, x2, lsl #3
	add	long_end, source, x3, lsl #3
.Lreduce_block:
	/* Find the 8 limbs of q that clear 8 limbs of t, and keep them in their place. */
	transfer ldp, block, source
	transfer ldp, window, t
	add	t_start, t, #64
1:
	.rept 2
	mul	factor, window0, n0
	str	factor, [t], #8
	columns	8, xzr
	.endr
	cmp	t, t_start
	b.ne	1b

	/* They become the block, and the rest of n the long number. */
	sub	top, t, #64
	transfer ldp, block, top
	add	long, source, #64
	sweep
	transfer ldp, block, t
	ldr	top, CARRY
	cmp	top, #1
	combine	adcs
	transfer stp, window, t
	cset	top, cs
	str	top, CARRY
	mov	t, t_start
	cmp	t, sweeps_end
	b.ne	.Lreduce_block

	ldr	done, RESULT
	cmp	xzr, xzr		/* no borrow */
.Lreduce_result:
	transfer ldp, window, t
	cbz	top, 1f
	transfer ldp, block, source
	combine	sbcs
1:
	transfer stp, window, done
	add	t, t, #64
	add	done, done, #64
	add	source, source, #64
	sub	factor, long_end, source
	cbnz	factor, .Lreduce_result
	end_function
SYM_FUNC_END(intended_mont_native_reduce)

#endif
