/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Text as people save it, and text as it is safe to show. */
#ifndef INTENDED_UTIL_TEXT_H
#define INTENDED_UTIL_TEXT_H

#include <jansson.h>

#include "util/error.h"

/* Memory from malloc(), with a NUL after the last byte. Zeroed, it is empty. */
struct bytes {
	char *data;
	size_t len;
};

int bytes_append(struct bytes *bytes, const void *data, size_t len);
void bytes_free(struct bytes *bytes);

/* Turns UTF-8 with a byte-order mark, or UTF-16 with or without one, into plain UTF-8. */
int text_decode(struct bytes *text, struct error *err);
/* file_read() and text_decode(). Errors name the file. */
int text_load(const char *path, size_t limit, struct bytes *text, struct error *err);
/* Cuts white space off both ends, in place, and returns the new start. */
char *text_trim(char *text);

/* Parse strictly, refusing duplicate keys. Errors give @name or @path, and the line. */
json_t *text_parse_json(const char *name, struct bytes *text, struct error *err);
json_t *text_load_json(const char *path, size_t limit, struct error *err);

/* Copies @text for a terminal: controls and invalid UTF-8 become \xNN. Returns @out. */
const char *text_escape(const char *text, char *out, size_t size);
/* A JSON string from any bytes; invalid UTF-8 becomes \xNN. */
json_t *text_to_json(const char *text);

#endif
