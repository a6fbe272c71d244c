/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The little that the signing dialects need to know about Unicode. */
#ifndef INTENDED_RCAN_UTF8_H
#define INTENDED_RCAN_UTF8_H

#include <stdint.h>

/* Returns the code point at *@text, which must be valid UTF-8, and steps over it. */
static inline uint32_t rcan_utf8_next(const char **text)
{
	const unsigned char *at = (const unsigned char *)*text;
	uint32_t point = *at++;

	if (point >= 0x80) {
		int more = point >= 0xf0 ? 3 : point >= 0xe0 ? 2 : 1;

		point &= 0x3f >> more;
		while (more--)
			point = point << 6 | (*at++ & 0x3f);
	}
	*text = (const char *)at;
	return point;
}

#endif
