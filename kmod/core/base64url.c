// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "base64url.h"

/* clang-format off */
#define VALUE(c) \
	((c) >= 'A' && (c) <= 'Z' ? ((c) - 'A') & 63 : \
	 (c) >= 'a' && (c) <= 'z' ? ((c) - 'a' + 26) & 63 : \
	 (c) >= '0' && (c) <= '9' ? ((c) - '0' + 52) & 63 : \
	 (c) == '-' ? 62 : (c) == '_' ? 63 : NO_DIGIT)
/* clang-format on */
#define VALUES_4(c) VALUE(c), VALUE((c) + 1), VALUE((c) + 2), VALUE((c) + 3)
#define VALUES_16(c) VALUES_4(c), VALUES_4((c) + 4), VALUES_4((c) + 8), VALUES_4((c) + 12)
#define VALUES_64(c) VALUES_16(c), VALUES_16((c) + 16), VALUES_16((c) + 32), VALUES_16((c) + 48)
#define NO_DIGIT 0x80

static const u8 values[256] = { VALUES_64(0), VALUES_64(64), VALUES_64(128), VALUES_64(192) };

/* Decodes the up to three digits at @at, which follow the last whole group. */
static int decode_rest(const u8 *text, u32 at, u32 len, u32 *used, u8 *out)
{
	u32 size = at / 4 * 3, end, bits = 0;

	for (end = at; end < len && end - at < 3 && values[text[end]] != NO_DIGIT; end++)
		bits = bits << 6 | values[text[end]];
	*used = end;

	if (end == at)
		return (int)size;
	if (end - at == 2 && !(bits & 0xf)) {
		out[size] = (u8)(bits >> 4);
		return (int)size + 1;
	}
	if (end - at == 3 && !(bits & 0x3)) {
		out[size] = (u8)(bits >> 10);
		out[size + 1] = (u8)(bits >> 2);
		return (int)size + 2;
	}
	return -EINVAL;
}

int intended_base64url_decode(const u8 *text, u32 len, u32 *used, u8 *out)
{
	u32 group, groups = len / 4, at;

	for (group = 0; group < groups; group++) {
		const u8 *from = text + 4 * (size_t)group;
		u32 a = values[from[0]], b = values[from[1]];
		u32 c = values[from[2]], d = values[from[3]];
		u32 triple = a << 18 | b << 12 | c << 6 | d;
		u8 *to = out + 3 * (size_t)group;

		if ((a | b | c | d) & NO_DIGIT)
			break;
		to[0] = (u8)(triple >> 16);
		to[1] = (u8)(triple >> 8);
		to[2] = (u8)triple;
	}

	at = 4 * group;
	*used = at;
	return at < len ? decode_rest(text, at, len, used, out) : (int)(3 * group);
}
