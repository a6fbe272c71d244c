/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Any bytes, made safe to show on a terminal or to put in JSON. */
#ifndef INTENDED_UTIL_ESCAPE_H
#define INTENDED_UTIL_ESCAPE_H

#include <jansson.h>

#include "core/platform.h"

/* Copies @text for a terminal: controls and invalid UTF-8 become \xNN. Returns @out. */
const char *escape_text(const char *text, char *out, size_t size);
/* A JSON string from any bytes; invalid UTF-8 becomes \xNN. */
json_t *escape_to_json(const char *text);
/* The same, formatted, and cut to the size of a struct error. */
__printf(1, 2) json_t *escape_format_json(const char *format, ...);

#endif
