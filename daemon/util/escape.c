// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "util/escape.h"

#include <stdlib.h>

#include "util/error.h"

#define ESCAPE_LEN 4 /* of "\xNN" */

/* Returns the length of the valid UTF-8 character at @text, or 0. */
static size_t get_utf8(const u8 *text, u32 *point)
{
	static const u32 smallest[] = { 0, 0, 0x80, 0x800, 0x10000 };
	size_t len = 2 + (text[0] >= 0xe0) + (text[0] >= 0xf0);

	*point = text[0];
	if (text[0] < 0x80)
		return 1;
	if (text[0] < 0xc0 || text[0] > 0xf4)
		return 0;
	*point &= 0x7f >> len;
	for (size_t i = 1; i < len; i++) {
		if ((text[i] & 0xc0) != 0x80)
			return 0;
		*point = *point << 6 | (text[i] & 0x3f);
	}
	if (*point < smallest[len] || *point > 0x10ffff || (*point >= 0xd800 && *point <= 0xdfff))
		return 0;
	return len;
}

/* C0 and C1, and Unicode's line separators and changes of direction. */
static bool is_control(u32 point)
{
	return point < 0x20 || (point >= 0x7f && point < 0xa0) ||
	       (point >= 0x2028 && point <= 0x202e) || (point >= 0x2066 && point <= 0x2069);
}

static const char *escape(const char *text, bool controls, char *out, size_t size)
{
	size_t used = 0;

	while (*text) {
		u32 point;
		size_t len = get_utf8((const u8 *)text, &point);
		bool plain = len && !(controls && is_control(point));

		if (used + (plain ? len : ESCAPE_LEN) >= size)
			break;
		if (plain) {
			memcpy(out + used, text, len);
			used += len;
			text += len;
		} else {
			used += snprintf(out + used, size - used, "\\x%02x", (u8)*text++);
		}
	}
	out[used] = '\0';
	return out;
}

const char *escape_text(const char *text, char *out, size_t size)
{
	return escape(text, true, out, size);
}

json_t *escape_to_json(const char *text)
{
	json_t *string = json_string(text);
	size_t size;
	char *escaped;

	if (string || !text)
		return string;
	size = strlen(text) * ESCAPE_LEN + 1;
	escaped = malloc(size);
	if (escaped)
		string = json_string(escape(text, false, escaped, size));
	free(escaped);
	return string;
}

json_t *escape_format_json(const char *format, ...)
{
	struct error line;
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(line.text, sizeof(line.text), format, arguments);
	va_end(arguments);
	return escape_to_json(line.text);
}
