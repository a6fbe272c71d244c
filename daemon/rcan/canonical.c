// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "rcan/canonical.h"

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "rcan/utf8.h"

#define DOUBLE_DIGITS 17
#define FEW_MEMBERS 8

struct writer {
	char *text;
	size_t len;
	size_t capacity;
	enum rcan_escaping escaping;
	bool out_of_memory;
};

struct member {
	const char *key;
	const json_t *value;
};

static void put_value(struct writer *w, const json_t *value);

static void put(struct writer *w, const char *bytes, size_t len)
{
	if (w->out_of_memory)
		return;
	if (!w->text || len > w->capacity - w->len) {
		size_t capacity = 2 * w->capacity + len + 256;
		char *text = realloc(w->text, capacity);

		if (!text) {
			w->out_of_memory = true;
			return;
		}
		w->text = text;
		w->capacity = capacity;
	}
	memcpy(w->text + w->len, bytes, len);
	w->len += len;
}

static void put_text(struct writer *w, const char *text)
{
	put(w, text, strlen(text));
}

static void put_utf16_unit(struct writer *w, uint16_t unit)
{
	char escape[sizeof("\\uffff")];

	put(w, escape, snprintf(escape, sizeof(escape), "\\u%04x", unit));
}

static void put_escaped(struct writer *w, uint32_t point)
{
	static const char plain[] = "\"\\\b\f\n\r\t", letters[] = "\"\\bfnrt";
	const char *known = point && point < 0x80 ? strchr(plain, point) : NULL;

	if (known) {
		put_text(w, "\\");
		put(w, &letters[known - plain], 1);
	} else if (point > 0xffff) {
		put_utf16_unit(w, 0xd800 | (point - 0x10000) >> 10);
		put_utf16_unit(w, 0xdc00 | (point & 0x3ff));
	} else {
		put_utf16_unit(w, point);
	}
}

static bool needs_escape(const struct writer *w, unsigned char byte)
{
	return byte < ' ' || byte == '"' || byte == '\\' ||
	       (byte >= 0x7f && w->escaping == RCAN_ASCII_ONLY);
}

static void put_string(struct writer *w, const char *text, size_t len)
{
	const char *end = text + len;

	put_text(w, "\"");
	while (text < end) {
		const char *run = text;

		while (text < end && !needs_escape(w, *text))
			text++;
		put(w, run, text - run);
		if (text < end)
			put_escaped(w, rcan_utf8_next(&text));
	}
	put_text(w, "\"");
}

/* Finds the fewest digits that read back as @number. Returns how many precede the point. */
static int shortest_digits(double number, char digits[DOUBLE_DIGITS + 1])
{
	char text[32];
	const char *at;
	int count = 0;

	for (int decimals = 0; decimals < DOUBLE_DIGITS; decimals++) {
		snprintf(text, sizeof(text), "%.*e", decimals, number);
		if (strtod(text, NULL) == number)
			break;
	}
	for (at = text; *at != 'e'; at++) {
		if (*at >= '0' && *at <= '9')
			digits[count++] = *at;
	}
	digits[count] = '\0';
	return (int)strtol(at + 1, NULL, 10) + 1;
}

/* ECMAScript's Number::toString, which RFC 8785 also adopts. */
static void put_real(struct writer *w, double number)
{
	static const char zeros[] = "000000000000000000000";
	char digits[DOUBLE_DIGITS + 1], text[64];
	int point = shortest_digits(fabs(number), digits);
	int count = strlen(digits);

	if (point > 21 || point <= -6)
		snprintf(text, sizeof(text), "%.1s%s%se%+d", digits, count > 1 ? "." : "",
			 digits + 1, point - 1);
	else if (point >= count)
		snprintf(text, sizeof(text), "%s%.*s", digits, point - count, zeros);
	else if (point > 0)
		snprintf(text, sizeof(text), "%.*s.%s", point, digits, digits + point);
	else
		snprintf(text, sizeof(text), "0.%.*s%s", -point, zeros, digits);
	if (number < 0)
		put_text(w, "-");
	put_text(w, text);
}

static void put_integer(struct writer *w, json_int_t number)
{
	char text[24];

	put(w, text, snprintf(text, sizeof(text), "%" JSON_INTEGER_FORMAT, number));
}

static void put_array(struct writer *w, const json_t *array)
{
	put_text(w, "[");
	for (size_t i = 0; i < json_array_size(array); i++) {
		if (i)
			put_text(w, ",");
		put_value(w, json_array_get(array, i));
	}
	put_text(w, "]");
}

/* UTF-8 sorts bytewise in the order of its code points. */
static int compare_members(const void *a, const void *b)
{
	return strcmp(((const struct member *)a)->key, ((const struct member *)b)->key);
}

static void put_object(struct writer *w, const json_t *object)
{
	struct member few[FEW_MEMBERS], *members = few;
	size_t count = 0;
	const char *key;
	json_t *value;

	if (json_object_size(object) > FEW_MEMBERS)
		members = calloc(json_object_size(object), sizeof(*members));
	if (!members) {
		w->out_of_memory = true;
		return;
	}
	json_object_foreach((json_t *)object, key, value)
		members[count++] = (struct member){ key, value };
	qsort(members, count, sizeof(*members), compare_members);

	put_text(w, "{");
	for (size_t i = 0; i < count; i++) {
		if (i)
			put_text(w, ",");
		put_string(w, members[i].key, strlen(members[i].key));
		put_text(w, ":");
		put_value(w, members[i].value);
	}
	put_text(w, "}");
	if (members != few)
		free(members);
}

/* The recursion is as deep as the document, which the parser has bounded. */
static void put_value(struct writer *w, const json_t *value)
{
	switch (json_typeof(value)) {
	case JSON_OBJECT:
		put_object(w, value);
		break;
	case JSON_ARRAY:
		put_array(w, value);
		break;
	case JSON_STRING:
		put_string(w, json_string_value(value), json_string_length(value));
		break;
	case JSON_INTEGER:
		put_integer(w, json_integer_value(value));
		break;
	case JSON_REAL:
		put_real(w, json_real_value(value));
		break;
	case JSON_TRUE:
		put_text(w, "true");
		break;
	case JSON_FALSE:
		put_text(w, "false");
		break;
	case JSON_NULL:
		put_text(w, "null");
		break;
	}
}

char *rcan_canonical(const json_t *value, enum rcan_escaping escaping, size_t *len)
{
	struct writer w = { .escaping = escaping };

	put_value(&w, value);
	put(&w, "", 1);
	if (w.out_of_memory) {
		free(w.text);
		return NULL;
	}
	*len = w.len - 1;
	return w.text;
}
