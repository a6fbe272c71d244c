// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "base64url.h"

/* clang-format off */
#define VALUE(c) \
	((c) >= 'A' && (c) <= 'Z' ? (c) - 'A' : \
	 (c) >= 'a' && (c) <= 'z' ? (c) - 'a' + 26 : \
	 (c) >= '0' && (c) <= '9' ? (c) - '0' + 52 : \
	 (c) == '-' ? 62 : (c) == '_' ? 63 : NO_DIGIT)
/* clang-format on */
#define VALUES_4(c) VALUE(c), VALUE((c) + 1), VALUE((c) + 2), VALUE((c) + 3)
#define VALUES_16(c) VALUES_4(c), VALUES_4((c) + 4), VALUES_4((c) + 8), VALUES_4((c) + 12)
#define VALUES_64(c) VALUES_16(c), VALUES_16((c) + 16), VALUES_16((c) + 32), VALUES_16((c) + 48)
#define NO_DIGIT 0x80

static const u8 values[256] = { VALUES_64(0), VALUES_64(64), VALUES_64(128), VALUES_64(192) };

int intended_base64url_decode(const u8 *text, u32 len, u32 *used, u8 *out)
{
	u32 group, groups = len / 4, digits = 0, bits = 0;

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

	text += 4 * (size_t)group;
	out += 3 * (size_t)group;
	while (digits < 3 && 4 * group + digits < len && values[text[digits]] != NO_DIGIT)
		bits = bits << 6 | values[text[digits++]];
	*used = 4 * group + digits;

	if (digits == 0)
		return (int)(3 * group);
	if (digits == 2 && !(bits & 0xf)) {
		out[0] = (u8)(bits >> 4);
		return (int)(3 * group + 1);
	}
	if (digits == 3 && !(bits & 0x3)) {
		out[0] = (u8)(bits >> 10);
		out[1] = (u8)(bits >> 2);
		return (int)(3 * group + 2);
	}
	return -EINVAL;
}
