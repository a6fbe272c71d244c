// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "json_grammar.h"

#define NO_POINT 0xffffffffU
/* What follows "\u": four hex digits or, for a surrogate pair, "XXXX\uXXXX". */
#define HEX_BYTES 4
#define PAIR_BYTES 10

static inline u32 read_hex4(const u8 *hex)
{
	/* A digit's value, and a bit to say that it is one. */
	/* clang-format off */
	static const u8 digits[256] = {
		['0'] = 0x10, 0x11, 0x12, 0x13, 0x14, 0x15, 0x16, 0x17, 0x18, 0x19,
		['A'] = 0x1a, 0x1b, 0x1c, 0x1d, 0x1e, 0x1f,
		['a'] = 0x1a, 0x1b, 0x1c, 0x1d, 0x1e, 0x1f,
	};
	/* clang-format on */
	u32 a = digits[hex[0]], b = digits[hex[1]], c = digits[hex[2]], d = digits[hex[3]];

	if (!(a & b & c & d))
		return NO_POINT;
	return (a & 0xf) << 12 | (b & 0xf) << 8 | (c & 0xf) << 4 | (d & 0xf);
}

/* Reads what follows "\u". Half a surrogate pair has no UTF-8 form, and is refused. */
static inline u32 read_unicode_escape(const u8 *text, size_t at, size_t len)
{
	u32 high, low;

	if (len < HEX_BYTES || at > len - HEX_BYTES)
		return NO_POINT;
	high = read_hex4(text + at);
	if ((high & ~0x7ffU) != 0xd800)
		return high;
	if (high >= 0xdc00 || len < PAIR_BYTES || at > len - PAIR_BYTES)
		return NO_POINT;
	low = read_hex4(text + at + 6);
	if (text[at + 4] != '\\' || text[at + 5] != 'u' || (low & ~0x3ffU) != 0xdc00)
		return NO_POINT;
	return 0x10000 + ((high & 0x3ff) << 10 | (low & 0x3ff));
}

/* Always writes four bytes, for which any \u escape leaves room. Returns how many count. */
static inline u32 write_utf8(u8 *to, u32 point)
{
	static const u8 leads[4] = { 0, 0xc0, 0xe0, 0xf0 };
	u32 tails = (u32)((point >= 0x80) + (point >= 0x800) + (point >= 0x10000));
	u32 bits = point << (18 - 6 * tails);

	to[0] = (u8)(leads[tails] | bits >> 18);
	to[1] = 0x80 | (bits >> 12 & 0x3f);
	to[2] = 0x80 | (bits >> 6 & 0x3f);
	to[3] = 0x80 | (bits & 0x3f);
	return 1 + tails;
}

/* Why a text cannot go on from @state. */
static const char *explain(size_t state)
{
	if (state == AT_VALUE || state == AT_FIRST_VALUE)
		return "no value where one belongs";
	if (state == AT_NAME || state == AT_FIRST_NAME)
		return "no string where one belongs";
	if (state == AT_COLON)
		return "a missing colon";
	if (state == AFTER_VALUE)
		return "a missing comma or bracket";
	if (state <= IN_EXPONENT)
		return "a bad number, or a missing comma or bracket after one";
	if (state <= AT_L)
		return "a word other than true, false or null";
	if (state == IN_STRING || state == IN_NAME)
		return "a control character or invalid UTF-8 in a string";
	if (state == IN_STRING + AT_ESCAPE || state == IN_NAME + AT_ESCAPE)
		return "a bad escape";
	return "invalid UTF-8";
}

static inline size_t skip_space(const u8 *text, size_t at, size_t len)
{
	while (at < len &&
	       (u8)(intended_json_classes[text[at]] - BYTE_SPACE) <= BYTE_BLANK - BYTE_SPACE)
		at++;
	return at;
}

struct reader {
	size_t at; /* in the text */
	size_t to; /* where the next byte that is kept goes */
	size_t count; /* of items */
	size_t state;
	u32 depth;
	u64 objects; /* a bit for each open container, innermost first: is it an object? */
};

/*
 * Makes one move, and returns the next state. It has no branch that a sender could make
 * unpredictable: an item and a byte are always written, and stay only if the move counts them.
 */
static inline size_t step(struct reader *r, struct intended_json *json, u8 *text)
{
	u8 byte = text[r->at];
	const struct json_move *move = &intended_json_moves[r->state][intended_json_classes[byte]];
	size_t in_array = move->next_in_array, in_object = move->next_in_object;
	size_t next = r->objects & 1 ? in_object : in_array;
	struct intended_json_item *item = &json->items[r->count];
	u8 kind = move->kind;

	item->at = (u16)r->to;
	item->kind = kind;
	text[r->to] = byte ^ move->flips;
	item->depth = (u8)r->depth;
	r->at++;
	r->count += kind != INTENDED_JSON_NONE;
	r->to += move->keeps;
	r->objects = (2 * r->objects + move->opens_object) >> move->drops;
	r->depth += (u32)move->deepens;
	return next;
}

/*
 * Steps on until the machine stops, or the depth leaves 1 to the limit. Returns the next state, or
 * STATES at the end of the text. It works on a copy of @reader, which can stay in registers.
 */
static size_t run(struct reader *reader, struct intended_json *json, u8 *text, size_t len)
{
	struct reader r = *reader;

	/* Neither .to nor .count can pass .at, but memory safety shall not rest on the table. */
	while (r.at < len && r.to < len && r.count < len) {
		size_t next = step(&r, json, text);

		if (unlikely(next <= AT_UNICODE || r.depth - 1 >= INTENDED_JSON_MAX_DEPTH)) {
			*reader = r;
			return next;
		}
		r.state = next;
	}
	return STATES;
}

static inline bool undo_unicode_escape(struct reader *r, u8 *text, size_t len)
{
	u32 point = read_unicode_escape(text, r->at, len);

	if (point == NO_POINT || len < HEX_BYTES || r->to > len - HEX_BYTES)
		return false;
	r->to += write_utf8(text + r->to, point);
	r->at += point < 0x10000 ? HEX_BYTES : PAIR_BYTES;
	return true;
}

const char *intended_json_read(struct intended_json *json, u8 *text, u32 len)
{
	struct reader r = { .state = AT_VALUE };

	if (len > INTENDED_JSON_MAX_BYTES)
		return "too long a text";
	r.at = skip_space(text, 0, len);
	if (r.at >= len || (text[r.at] != '{' && text[r.at] != '['))
		return "no object or array";

	do {
		size_t next = run(&r, json, text, len);

		if (next >= STATES)
			return "an early end";
		if (next == FAILED || (next == AT_UNICODE && !undo_unicode_escape(&r, text, len)))
			return explain(r.state);
		if (r.depth > INTENDED_JSON_MAX_DEPTH)
			return "more than 32 levels of nesting";
		if (next == AT_UNICODE)
			next = r.state < IN_NAME ? IN_STRING : IN_NAME;
		r.state = next;
	} while (r.depth);

	json->items[r.count] = (struct intended_json_item){ .at = (u16)r.to };
	return skip_space(text, r.at, len) == len ? NULL : "text after the end";
}
