/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Bytes and times as text. */
#ifndef INTENDED_UTIL_ENCODE_H
#define INTENDED_UTIL_ENCODE_H

#include "util/text.h"

/* @out holds 2 * len + 1 bytes. Returns @out. */
char *encode_hex(const void *data, size_t len, char *out);
/* Returns 0 if @text is exactly 2 * len hex digits, else -EINVAL. */
int decode_hex(const char *text, void *out, size_t len);

/* Unpadded, from malloc(). */
char *encode_base64url(const void *data, size_t len);
/* Takes "=" padding too. Returns the length, -EINVAL, or -EMSGSIZE if it exceeds @size. */
int decode_base64url(const char *text, void *out, size_t size);

#define UTC_TEXT_SIZE 32
/* "2026-04-01T00:00:00.000Z". Returns @out. */
char *encode_utc(u64 utc_ms, char out[UTC_TEXT_SIZE]);
/* RFC 3339, with any fraction and offset, or a bare date. Returns 0 or -EINVAL. */
int decode_utc(const char *text, u64 *utc_ms);
/* Decimal digits only, without overflow. Returns 0 or -EINVAL. */
int decode_u64(const char *text, u64 *value);

#endif
