/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Frama-C's C library has no kernel headers. */
#define __u8 unsigned char
#define __u16 unsigned short
#define __u32 unsigned int
#define __u64 unsigned long long
#define __s8 signed char
#define __s32 int
#define __s64 long long
