/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A strict JSON reader (RFC 8259, in UTF-8). One pass checks a text and lists its names and
 * values. It does not recurse, and its time depends on the text's length more than on its content.
 */
#ifndef INTENDED_CORE_JSON_H
#define INTENDED_CORE_JSON_H

#include "platform.h"

#define INTENDED_JSON_MAX_BYTES 6144
#define INTENDED_JSON_MAX_DEPTH 32
/* The largest number that is read exactly. */
#define INTENDED_JSON_MAX_NUMBER (1ULL << 53)

enum intended_json_kind {
	INTENDED_JSON_NONE,
	INTENDED_JSON_NAME, /* of a member, whose value is the next item */
	INTENDED_JSON_STRING,
	INTENDED_JSON_NUMBER,
	INTENDED_JSON_TRUE,
	INTENDED_JSON_FALSE,
	INTENDED_JSON_NULL,
	INTENDED_JSON_ARRAY,
	INTENDED_JSON_OBJECT,
};

/*
 * A container holds the deeper items that follow it. A name, string or number has bytes in the
 * text, up to those of the next item. They have no quotes or escapes, and may hold NUL.
 */
struct intended_json_item {
	u16 at;
	u8 kind;
	u8 depth; /* how many containers it lies in */
};

/* The items in the order of the text. One more, of no kind and at depth 0, ends them. */
struct intended_json {
	struct intended_json_item items[INTENDED_JSON_MAX_BYTES + 1]; /* a byte starts at most one */
};

struct intended_json_number {
	u64 floor; /* above INTENDED_JSON_MAX_NUMBER if the number is, or is below zero */
	bool whole;
};

/*
 * Reads a text that is one object or array, and overwrites it with the items' bytes. Returns NULL,
 * or what is wrong with the text.
 */
const char *intended_json_read(struct intended_json *json, u8 *text, u32 len);

static inline u32 intended_json_len(const struct intended_json_item *item)
{
	return (u32)(item[1].at - item[0].at);
}

/* Evaluates the bytes of a number item. */
struct intended_json_number intended_json_number(const u8 *bytes, u32 len);

#endif
