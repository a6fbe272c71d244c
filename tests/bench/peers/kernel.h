/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Stands for every kernel header that lib/crypto/mpi includes, so that it builds in user space. */
#include <assert.h>
#include <endian.h>
#include <errno.h>
#include <linux/types.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef uint8_t u8;

#define BITS_PER_LONG __WORDSIZE
#define MODULE_DESCRIPTION(text)
#define MODULE_LICENSE(text)
#define BUG_ON(condition) assert(!(condition))
#define DIV_ROUND_UP(a, b) (((a)-1 + (b)) / (b))
#define pr_info(...)
#define ERR_PTR(error) NULL
#define cond_resched()
#define __maybe_unused
#define cpu_to_be32 htobe32
#define cpu_to_be64 htobe64
#define count_leading_zeros __builtin_clzl
#define count_trailing_zeros __builtin_ctzl
#define swap(a, b)                    \
	do {                          \
		typeof(a) kept = (a); \
		(a) = (b);            \
		(b) = kept;           \
	} while (0)

#define kmalloc(size, flags) malloc(size)
#define kzalloc(size, flags) calloc(1, size)
#define kcalloc(count, size, flags) calloc(count, size)
#define kfree free
#define kfree_sensitive free

/* The benchmark calls nothing that takes a scatterlist. */
struct scatterlist;
struct sg_mapping_iter {
	void *addr;
	size_t length;
	size_t consumed;
};

#define sg_nents_for_len(...) (-EINVAL)
#define sg_miter_start(...) abort()
#define sg_miter_next(...) 0
#define sg_miter_stop(...) abort()
#define min_t(type, a, b) 0
#define min(a, b) 0
