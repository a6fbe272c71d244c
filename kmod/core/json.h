/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A strict JSON reader (RFC 8259, in UTF-8) that the caller steps through a text. It does not
 * recurse, reads each byte a bounded number of times, and undoes escapes in place.
 *
 * A function that returns false on bad input also sets .error, and the caller then stops.
 */
#ifndef INTENDED_CORE_JSON_H
#define INTENDED_CORE_JSON_H

#include "platform.h"

#define INTENDED_JSON_MAX_DEPTH 32
/* The largest number that is read exactly. */
#define INTENDED_JSON_MAX_NUMBER (1ULL << 53)

struct intended_json {
	u8 *text;
	u32 len;
	u32 at;
	u32 depth;
	u32 objects; /* a bit for each open container, innermost first: is it an object? */
	bool fresh; /* the innermost container has no item yet */
	const char *error;
};

/* Lies within the text, has no terminator, and may hold NUL. */
struct intended_json_string {
	const u8 *bytes;
	u32 len;
};

struct intended_json_number {
	u64 floor; /* above INTENDED_JSON_MAX_NUMBER if the number is, or is below zero */
	bool whole;
};

void intended_json_init(struct intended_json *json, u8 *text, u32 len);
/* The first byte of the next value, or 0 at the end of the text. */
u8 intended_json_peek(struct intended_json *json);

/* Steps into the object or array that comes next. */
bool intended_json_enter(struct intended_json *json);
/*
 * Moves to the next value in the innermost container; in an object it sets @name. At the
 * container's end it steps out, and returns false with no error.
 */
bool intended_json_next(struct intended_json *json, struct intended_json_string *name);

bool intended_json_string(struct intended_json *json, struct intended_json_string *string);
bool intended_json_number(struct intended_json *json, struct intended_json_number *number);
/* Checks and passes over one value of any kind. */
bool intended_json_skip(struct intended_json *json);
/* Checks that only white space is left. */
bool intended_json_finish(struct intended_json *json);

#endif
