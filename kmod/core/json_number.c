// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "json.h"

#define TOO_BIG (INTENDED_JSON_MAX_NUMBER + 1)
/* More than any text has digits, so a larger exponent changes no result. */
#define MAX_EXPONENT 1000000

static inline bool is_digit(u8 byte)
{
	return byte >= '0' && byte <= '9';
}

static inline u64 append_digit(u64 value, u8 digit)
{
	return value < TOO_BIG ? value * 10 + (u8)(digit - '0') : value;
}

/* Returns where the digits from @at on end. */
static inline u32 read_digits(const u8 *bytes, u32 at, u32 len, u64 *value)
{
	u64 sum = 0;

	for (; at < len && is_digit(bytes[at]); at++)
		sum = append_digit(sum, bytes[at]);
	*value = sum;
	return at;
}

/* Reads what follows the "e". It is 0 at the end of the number. */
static s64 read_exponent(const u8 *bytes, u32 at, u32 len)
{
	u64 size;

	if (at >= len)
		return 0;
	read_digits(bytes, is_digit(bytes[at]) ? at : at + 1, len, &size);
	if (size > MAX_EXPONENT)
		size = MAX_EXPONENT;
	return bytes[at] == '-' ? -(s64)size : (s64)size;
}

/* Evaluates the digits from @at to @end, with the decimal point after @point of them. */
static struct intended_json_number evaluate(const u8 *bytes, u32 at, u32 end, s64 point)
{
	bool whole = true;
	u64 value = 0;

	for (; at < end; at++) {
		u8 digit = bytes[at];

		if (digit == '.')
			continue;
		if (point > 0) {
			value = append_digit(value, digit);
			point--;
		} else {
			whole &= digit == '0';
		}
	}
	for (; point > 0 && value && value < TOO_BIG; point--)
		value *= 10;
	return (struct intended_json_number){ value, whole };
}

struct intended_json_number intended_json_number(const u8 *bytes, u32 len)
{
	struct intended_json_number number = { .whole = true };
	bool negative = len && bytes[0] == '-';
	u32 start = negative, point = read_digits(bytes, start, len, &number.floor), end = point;

	if (point < len) {
		while (end < len && bytes[end] != 'e' && bytes[end] != 'E')
			end++;
		number = evaluate(bytes, start, end,
				  (s64)point - start + read_exponent(bytes, end + 1, len));
	}
	if (negative && (number.floor || !number.whole))
		number.floor = TOO_BIG;
	return number;
}
