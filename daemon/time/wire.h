/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Big-endian fields at any alignment. The caller has checked the length. */
#ifndef INTENDED_TIME_WIRE_H
#define INTENDED_TIME_WIRE_H

#include "core/platform.h"

static inline u16 wire_get16(const u8 *at)
{
	return at[0] << 8 | at[1];
}

static inline u32 wire_get32(const u8 *at)
{
	return (u32)wire_get16(at) << 16 | wire_get16(at + 2);
}

static inline u64 wire_get64(const u8 *at)
{
	return (u64)wire_get32(at) << 32 | wire_get32(at + 4);
}

static inline void wire_put16(u8 *at, u16 value)
{
	at[0] = value >> 8;
	at[1] = value;
}

static inline void wire_put32(u8 *at, u32 value)
{
	wire_put16(at, value >> 16);
	wire_put16(at + 2, value);
}

#endif
