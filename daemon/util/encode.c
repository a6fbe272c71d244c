// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "util/encode.h"

#include <ctype.h>
#include <limits.h>
#include <openssl/crypto.h>
#include <stdlib.h>

#include "util/clock.h"

#define SECS_PER_DAY 86400
#define DAYS_PER_400_YEARS 146097

static const char base64url[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";

char *encode_hex(const void *data, size_t len, char *out)
{
	static const char digits[] = "0123456789abcdef";
	const u8 *bytes = data;

	for (size_t i = 0; i < len; i++) {
		out[2 * i] = digits[bytes[i] >> 4];
		out[2 * i + 1] = digits[bytes[i] & 15];
	}
	out[2 * len] = '\0';
	return out;
}

int decode_hex(const char *text, void *out, size_t len)
{
	u8 *bytes = out;

	if (strlen(text) != 2 * len)
		return -EINVAL;
	for (size_t i = 0; i < len; i++) {
		int high = OPENSSL_hexchar2int(text[2 * i]);
		int low = OPENSSL_hexchar2int(text[2 * i + 1]);

		if (high < 0 || low < 0)
			return -EINVAL;
		bytes[i] = high << 4 | low;
	}
	return 0;
}

char *encode_base64url(const void *data, size_t len)
{
	char *text = malloc(len / 3 * 4 + 4), *next = text;
	const u8 *bytes = data;
	u32 pending = 0, bits = 0;

	if (!text)
		return NULL;
	for (size_t i = 0; i < len; i++) {
		pending = pending << 8 | bytes[i];
		for (bits += 8; bits >= 6; bits -= 6)
			*next++ = base64url[pending >> (bits - 6) & 63];
	}
	if (bits)
		*next++ = base64url[pending << (6 - bits) & 63];
	*next = '\0';
	return text;
}

int decode_base64url(const char *text, void *out, size_t size)
{
	size_t digits = strspn(text, base64url), padding = strspn(text + digits, "="), len = 0;
	u32 pending = 0, bits = 0;
	u8 *bytes = out;

	if (text[digits + padding] || padding > 2 || digits % 4 == 1)
		return -EINVAL;
	for (size_t i = 0; i < digits; i++) {
		pending = pending << 6 | (strchr(base64url, text[i]) - base64url);
		bits += 6;
		if (bits < 8)
			continue;
		if (len == size || len == INT_MAX)
			return -EMSGSIZE;
		bits -= 8;
		bytes[len++] = pending >> bits;
	}
	return pending & ((1U << bits) - 1) ? -EINVAL : (int)len;
}

/* The calendar is done here because time_t may have 32 bits. */
static unsigned int days_in_month(u64 year, unsigned int month)
{
	static const u8 days[] = { 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31 };

	return days[month - 1] + (month == 2 && year % 4 == 0 && (year % 100 || year % 400 == 0));
}

static unsigned int days_in_year(u64 year)
{
	return 337 + days_in_month(year, 2);
}

char *encode_utc(u64 utc_ms, char out[UTC_TEXT_SIZE])
{
	u64 secs = utc_ms / MS_PER_SEC, days = secs / SECS_PER_DAY;
	unsigned int year = 1970 + days / DAYS_PER_400_YEARS * 400, month = 1;
	unsigned int day = days % DAYS_PER_400_YEARS, second = secs % SECS_PER_DAY;

	while (day >= days_in_year(year))
		day -= days_in_year(year++);
	while (day >= days_in_month(year, month))
		day -= days_in_month(year, month++);
	snprintf(out, UTC_TEXT_SIZE, "%04u-%02u-%02uT%02u:%02u:%02u.%03uZ", year, month, day + 1,
		 second / 3600, second / 60 % 60, second % 60, (unsigned int)(utc_ms % MS_PER_SEC));
	return out;
}

/* Takes one of @separators, if there are any, and then @digits digits worth at most @most. */
static bool take(const char **text, const char *separators, int digits, unsigned int most,
		 unsigned int *value)
{
	if (*separators && (!**text || !strchr(separators, *(*text)++)))
		return false;
	for (*value = 0; digits--; (*text)++) {
		if (!isdigit((u8) * *text))
			return false;
		*value = *value * 10 + (**text - '0');
	}
	return *value <= most;
}

/* "T12:00:00.5+02:00", as milliseconds after the date's midnight in UTC. */
static bool decode_time_of_day(const char *text, s64 *ms)
{
	unsigned int hour, minute, second;
	s64 sign;

	if (!take(&text, "Tt ", 2, 23, &hour) || !take(&text, ":", 2, 59, &minute) ||
	    !take(&text, ":", 2, 60, &second))
		return false;
	*ms = ((hour * 60 + minute) * 60 + second) * MS_PER_SEC;
	if (*text == '.') {
		if (!isdigit((u8) * ++text))
			return false;
		for (int scale = 100; isdigit((u8)*text); scale /= 10)
			*ms += (s64)(*text++ - '0') * scale;
	}
	if (*text == 'Z' || *text == 'z')
		return !text[1];

	sign = *text == '-' ? -1 : 1;
	if (!take(&text, "+-", 2, 23, &hour) || !take(&text, ":", 2, 59, &minute))
		return false;
	*ms -= sign * (hour * 60 + minute) * 60000;
	return !*text;
}

int decode_utc(const char *text, u64 *utc_ms)
{
	unsigned int year, month, day;
	s64 days, ms = 0;

	if (!take(&text, "", 4, 9999, &year) || !take(&text, "-", 2, 12, &month) ||
	    !take(&text, "-", 2, 31, &day) || year < 1970 || !month || !day ||
	    day > days_in_month(year, month) || (*text && !decode_time_of_day(text, &ms)))
		return -EINVAL;

	days = day - 1;
	while (--month)
		days += days_in_month(year, month);
	while (--year >= 1970)
		days += days_in_year(year);
	ms += days * SECS_PER_DAY * 1000;
	if (ms < 0)
		return -EINVAL;
	*utc_ms = ms;
	return 0;
}

int decode_u64(const char *text, u64 *value)
{
	u64 sum = 0;

	do {
		if (!isdigit((u8)*text) || __builtin_mul_overflow(sum, 10, &sum) ||
		    __builtin_add_overflow(sum, *text - '0', &sum))
			return -EINVAL;
	} while (*++text);
	*value = sum;
	return 0;
}
