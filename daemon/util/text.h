/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Text as people save it. */
#ifndef INTENDED_UTIL_TEXT_H
#define INTENDED_UTIL_TEXT_H

#include <jansson.h>

#include "util/bytes.h"
#include "util/error.h"

enum text_encoding {
	TEXT_UTF8,
	TEXT_UTF16_LE,
	TEXT_UTF16_BE,
};

/* Judges by the first two bytes, of which one is NUL in UTF-16 without a byte-order mark. */
enum text_encoding text_detect(const u8 start[2]);
u32 text_utf16_unit(const u8 pair[2], enum text_encoding encoding);
/*
 * Turns UTF-8 with a byte-order mark, or UTF-16 with or without one, into plain UTF-8, and lone
 * CR line ends into LF.
 */
int text_decode(struct bytes *text, struct error *err);
/* file_read() and text_decode(). Errors name the file. */
int text_load(const char *path, size_t limit, struct bytes *text, struct error *err);
/* Cuts white space off both ends, in place, and returns the new start. */
char *text_trim(char *text);

/* How many characters must be added, dropped, changed or swapped to turn @a into @b. */
size_t text_distance(const char *a, const char *b);

/* Parse strictly, refusing duplicate keys. Errors give @name or @path, and the line. */
json_t *text_parse_json(const char *name, struct bytes *text, struct error *err);
json_t *text_load_json(const char *path, size_t limit, struct error *err);

#endif
