/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Strict, unpadded base64url: each byte string has exactly one spelling. */
#ifndef INTENDED_CORE_BASE64URL_H
#define INTENDED_CORE_BASE64URL_H

#include "platform.h"

#define INTENDED_BASE64URL_DECODED(len) ((len)*3 / 4)

/*
 * Decodes the longest run of base64url digits at the start of @text, and sets @used to its length.
 * @out holds INTENDED_BASE64URL_DECODED(len) bytes. Returns the number of bytes, or -EINVAL if the
 * run has an impossible length or spare bits that are not zero.
 */
int intended_base64url_decode(const u8 *text, u32 len, u32 *used, u8 *out);

#endif
