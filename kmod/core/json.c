// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "json.h"

#define TOO_BIG (INTENDED_JSON_MAX_NUMBER + 1)
/* More than any text has digits, so a larger exponent changes no result. */
#define MAX_EXPONENT 1000000

/* What a byte may be. One look-up is one branch, where a chain of comparisons is several. */
#define SPACE 1
#define PLAIN 2 /* stands for itself in a string */
#define HEX 4

/* clang-format off */
static const u8 kinds[256] = {
	['\t'] = SPACE, ['\n'] = SPACE, ['\r'] = SPACE, [' '] = SPACE | PLAIN,
	['!'] = PLAIN, ['#' ... '/'] = PLAIN, ['0' ... '9'] = PLAIN | HEX, [':' ... '@'] = PLAIN,
	['A' ... 'F'] = PLAIN | HEX, ['G' ... '['] = PLAIN, [']' ... '`'] = PLAIN,
	['a' ... 'f'] = PLAIN | HEX, ['g' ... 0x7f] = PLAIN,
};
/* clang-format on */

static bool fail(struct intended_json *json, const char *error)
{
	json->error = error;
	return false;
}

/* NUL is legal nowhere in JSON, so it can stand for the end. */
static inline u8 current(const struct intended_json *json)
{
	return json->at < json->len ? json->text[json->at] : 0;
}

static inline bool accept(struct intended_json *json, u8 byte)
{
	if (current(json) != byte)
		return false;
	json->at++;
	return true;
}

static inline u8 skip_space(struct intended_json *json)
{
	u8 byte = current(json);

	while (unlikely(kinds[byte] & SPACE)) {
		json->at++;
		byte = current(json);
	}
	return byte;
}

void intended_json_init(struct intended_json *json, u8 *text, u32 len)
{
	*json = (struct intended_json){ .text = text, .len = len };
}

u8 intended_json_peek(struct intended_json *json)
{
	return skip_space(json);
}

bool intended_json_finish(struct intended_json *json)
{
	skip_space(json);
	return json->at == json->len || fail(json, "text after the end");
}

/* Strings */

static inline bool is_plain(u8 byte)
{
	return kinds[byte] & PLAIN;
}

static bool read_hex4(struct intended_json *json, u32 *unit)
{
	int i;

	*unit = 0;
	for (i = 0; i < 4; i++) {
		u8 byte = current(json);

		if (!(kinds[byte] & HEX))
			return false;
		/* Only letters have bit 6, and their low bits count from 1. */
		*unit = *unit << 4 | (u32)((byte & 0xf) + 9 * (byte >> 6));
		json->at++;
	}
	return true;
}

/* Reads what follows "\u". Half a surrogate pair has no UTF-8 form, and is refused. */
static bool read_unicode_escape(struct intended_json *json, u32 *point)
{
	u32 low;

	if (!read_hex4(json, point) || (*point & 0xfc00) == 0xdc00)
		return false;
	if ((*point & 0xfc00) != 0xd800)
		return true;
	if (!accept(json, '\\') || !accept(json, 'u') || !read_hex4(json, &low) ||
	    (low & 0xfc00) != 0xdc00)
		return false;
	*point = 0x10000 + ((*point & 0x3ff) << 10 | (low & 0x3ff));
	return true;
}

static bool read_escape(struct intended_json *json, u32 *point)
{
	static const u8 meanings[128] = {
		['"'] = '"',  ['\\'] = '\\', ['/'] = '/',  ['b'] = '\b',
		['f'] = '\f', ['n'] = '\n',  ['r'] = '\r', ['t'] = '\t',
	};
	u8 byte;

	if (accept(json, 'u'))
		return read_unicode_escape(json, point);
	byte = current(json);
	if (byte >= sizeof(meanings) || !meanings[byte])
		return false;
	json->at++;
	*point = meanings[byte];
	return true;
}

/* Reads the rest of a sequence. Overlong forms and surrogates are refused. */
static bool read_utf8(struct intended_json *json, u8 lead, u32 *point)
{
	u32 more = lead >= 0xf0 ? 3 : lead >= 0xe0 ? 2 : 1;
	u32 least = lead >= 0xf0 ? 0x10000 : lead >= 0xe0 ? 0x800 : 0x80;

	if (lead < 0xc0 || lead > 0xf4)
		return false;
	for (*point = lead & (0x3fU >> more); more; more--) {
		u8 byte = current(json);

		if ((byte & 0xc0) != 0x80)
			return false;
		*point = *point << 6 | (byte & 0x3f);
		json->at++;
	}
	return *point >= least && *point <= 0x10ffff && (*point & ~0x7ffU) != 0xd800;
}

/*
 * No spelling of a character is shorter than its UTF-8, so writing never overtakes reading. The
 * test is there so that memory safety does not rest on that argument.
 */
static inline u32 write_byte(struct intended_json *json, u32 to, u32 byte)
{
	if (likely(to < json->len))
		json->text[to] = (u8)byte;
	return to + 1;
}

static u32 write_utf8(struct intended_json *json, u32 to, u32 point)
{
	u32 more = point >= 0x10000 ? 3 : point >= 0x800 ? 2 : point >= 0x80 ? 1 : 0;

	to = write_byte(json, to, more ? 0xff80U >> more | point >> (6 * more) : point);
	for (; more; more--)
		to = write_byte(json, to, 0x80 | (point >> (6 * (more - 1)) & 0x3f));
	return to;
}

/* Goes on from the first byte that is not plain, and sets @end to the end of the unescaped text. */
static bool read_string_rest(struct intended_json *json, u32 *end)
{
	u32 to = json->at, point = 0;

	while (!accept(json, '"')) {
		u8 byte = current(json);

		if (byte < ' ')
			return fail(json, "a control character or no end in a string");
		json->at++;
		if (is_plain(byte)) {
			to = write_byte(json, to, byte);
			continue;
		}
		if (byte == '\\' && !read_escape(json, &point))
			return fail(json, "a bad escape");
		if (byte != '\\' && !read_utf8(json, byte, &point))
			return fail(json, "invalid UTF-8");
		to = write_utf8(json, to, point);
	}
	*end = to;
	return true;
}

bool intended_json_string(struct intended_json *json, struct intended_json_string *string)
{
	u32 start, end;

	if (skip_space(json) != '"')
		return fail(json, "no string where one belongs");
	start = json->at + 1;
	for (end = start; end < json->len && is_plain(json->text[end]);)
		end++;
	json->at = end;
	if (!accept(json, '"') && !read_string_rest(json, &end))
		return false;
	string->bytes = json->text + start;
	string->len = end - start;
	return true;
}

/* Numbers */

static inline bool is_digit(u8 byte)
{
	return byte >= '0' && byte <= '9';
}

static inline u64 append_digit(u64 value, u8 digit)
{
	return value < TOO_BIG ? value * 10 + (u8)(digit - '0') : value;
}

/* Returns how many digits there were. */
static inline u32 read_digits(struct intended_json *json, u64 *value)
{
	u32 start = json->at, at;
	u64 sum = 0;

	for (at = start; at < json->len && is_digit(json->text[at]); at++)
		sum = append_digit(sum, json->text[at]);
	json->at = at;
	*value = sum;
	return at - start;
}

/* Moves @point by the exponent, if there is one. */
static bool read_exponent(struct intended_json *json, s64 *point)
{
	bool negative;
	u64 size;

	if (!accept(json, 'e') && !accept(json, 'E'))
		return true;
	negative = !accept(json, '+') && accept(json, '-');
	if (!read_digits(json, &size))
		return false;
	if (size > MAX_EXPONENT)
		size = MAX_EXPONENT;
	*point += negative ? -(s64)size : (s64)size;
	return true;
}

/* Evaluates the digits from @at to @end, with the decimal point after @point of them. */
static void evaluate(const struct intended_json *json, u32 at, u32 end, s64 point,
		     struct intended_json_number *number)
{
	u64 value = 0;

	for (; at < end && at < json->len; at++) {
		u8 digit = json->text[at];

		if (digit == '.')
			continue;
		if (point > 0) {
			value = append_digit(value, digit);
			point--;
		} else {
			number->whole &= digit == '0';
		}
	}
	for (; point > 0 && value && value < TOO_BIG; point--)
		value *= 10;
	number->floor = value;
}

bool intended_json_number(struct intended_json *json, struct intended_json_number *number)
{
	bool negative = skip_space(json) == '-' && accept(json, '-');
	bool leading_zero = current(json) == '0';
	u32 start = json->at, digits = read_digits(json, &number->floor), end;
	s64 point = digits;
	u64 fraction;

	if (!digits || (leading_zero && digits > 1))
		return fail(json, "no value where one belongs");
	if (accept(json, '.') && !read_digits(json, &fraction))
		return fail(json, "a bad fraction");
	end = json->at;
	if (!read_exponent(json, &point))
		return fail(json, "a bad exponent");

	number->whole = true;
	if (json->at != start + digits)
		evaluate(json, start, end, point, number);
	if (negative && (number->floor || !number->whole))
		number->floor = TOO_BIG;
	return true;
}

/* Containers */

bool intended_json_enter(struct intended_json *json)
{
	u8 byte = skip_space(json);

	if (byte != '{' && byte != '[')
		return fail(json, "no object or array where one belongs");
	if (json->depth >= INTENDED_JSON_MAX_DEPTH)
		return fail(json, "more than 32 levels of nesting");
	json->at++;
	json->depth++;
	json->objects = json->objects << 1 | (byte == '{');
	json->fresh = true;
	return true;
}

bool intended_json_next(struct intended_json *json, struct intended_json_string *name)
{
	bool object = json->objects & 1, fresh = json->fresh;

	json->fresh = false;
	if (skip_space(json) == (object ? '}' : ']')) {
		json->at++;
		json->depth--;
		json->objects >>= 1;
		return false;
	}
	if (!fresh && !accept(json, ','))
		return fail(json, "a missing comma or bracket");
	if (!object)
		return true;
	if (!intended_json_string(json, name))
		return false;
	skip_space(json);
	return accept(json, ':') || fail(json, "a missing colon");
}

static bool skip_word(struct intended_json *json, const char *word)
{
	for (; *word; word++) {
		if (!accept(json, (u8)*word))
			return fail(json, "a word other than true, false or null");
	}
	return true;
}

/* Passes over a scalar, or steps into a container. */
static bool step(struct intended_json *json)
{
	struct intended_json_string string;
	struct intended_json_number number;
	u8 byte = skip_space(json);

	if (byte == '"')
		return intended_json_string(json, &string);
	if (byte == '{' || byte == '[')
		return intended_json_enter(json);
	if (byte == 't')
		return skip_word(json, "true");
	if (byte == 'f')
		return skip_word(json, "false");
	if (byte == 'n')
		return skip_word(json, "null");
	return intended_json_number(json, &number);
}

bool intended_json_skip(struct intended_json *json)
{
	struct intended_json_string name;
	u32 depth = json->depth;

	do {
		if (!step(json))
			return false;
		while (json->depth > depth && !intended_json_next(json, &name)) {
			if (json->error)
				return false;
		}
	} while (json->depth > depth);
	return true;
}
