// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "util/text.h"

#include <ctype.h>
#include <stdlib.h>

#include "util/file.h"

#define UTF8_MARK "\xef\xbb\xbf"
#define DISTANCE_MAX_LEN 63

enum text_encoding text_detect(const u8 start[2])
{
	if ((start[0] == 0xff && start[1] == 0xfe) || (start[0] && !start[1]))
		return TEXT_UTF16_LE;
	if ((start[0] == 0xfe && start[1] == 0xff) || (!start[0] && start[1]))
		return TEXT_UTF16_BE;
	return TEXT_UTF8;
}

u32 text_utf16_unit(const u8 pair[2], enum text_encoding encoding)
{
	return encoding == TEXT_UTF16_LE ? pair[0] | pair[1] << 8 : pair[0] << 8 | pair[1];
}

static size_t put_utf8(char *out, u32 point)
{
	static const u8 leads[] = { 0, 0, 0xc0, 0xe0, 0xf0 };
	size_t len = 1 + (point >= 0x80) + (point >= 0x800) + (point >= 0x10000);

	for (size_t i = len - 1; i; i--, point >>= 6)
		out[i] = 0x80 | (point & 0x3f);
	out[0] = leads[len] | point;
	return len;
}

/* Not iconv(), whose converters a static program cannot load. */
static int decode_utf16(struct bytes *text, enum text_encoding encoding, struct error *err)
{
	const u8 *next = (u8 *)text->data, *end = next + text->len;
	struct bytes utf8 = { .data = malloc(text->len / 2 * 3 + 1) };

	if (!utf8.data)
		return error_no_memory(err);
	for (; end - next >= 2; next += 2) {
		u32 point = text_utf16_unit(next, encoding);

		if ((point & 0xf800) == 0xd800) {
			u32 low = end - next >= 4 ? text_utf16_unit(next + 2, encoding) : 0;

			if (point >= 0xdc00 || (low & 0xfc00) != 0xdc00)
				break;
			point = 0x10000 + ((point & 0x3ff) << 10 | (low & 0x3ff));
			next += 2;
		}
		utf8.len += put_utf8(utf8.data + utf8.len, point);
	}
	if (next != end) {
		free(utf8.data);
		return error_set(err, -EILSEQ, "broken UTF-16 at byte %zu; save the file as UTF-8",
				 text->len - (end - next));
	}
	utf8.data[utf8.len] = '\0';
	free(text->data);
	*text = utf8;
	return 0;
}

int text_decode(struct bytes *text, struct error *err)
{
	const size_t mark_len = strlen(UTF8_MARK);
	enum text_encoding encoding = text->len >= 2 ? text_detect((u8 *)text->data) : TEXT_UTF8;
	int ret = encoding == TEXT_UTF8 ? 0 : decode_utf16(text, encoding, err);
	size_t skip = 0;

	if (ret)
		return ret;
	while (text->len - skip >= mark_len && !memcmp(text->data + skip, UTF8_MARK, mark_len))
		skip += mark_len;
	if (skip) {
		text->len -= skip;
		memmove(text->data, text->data + skip, text->len + 1);
	}
	for (size_t i = 0; i < text->len; i++) {
		if (text->data[i] == '\r' && text->data[i + 1] != '\n')
			text->data[i] = '\n';
	}
	return 0;
}

int text_load(const char *path, size_t limit, struct bytes *text, struct error *err)
{
	int ret = file_read(path, limit, text, err);

	if (ret)
		return ret;
	ret = text_decode(text, err);
	if (ret) {
		bytes_free(text);
		return error_prefix(err, ret, "%s", path);
	}
	return 0;
}

char *text_trim(char *text)
{
	size_t len;

	while (isspace((u8)*text))
		text++;
	for (len = strlen(text); len && isspace((u8)text[len - 1]); len--)
		text[len - 1] = '\0';
	return text;
}

static u8 least(u8 a, u8 b)
{
	return a < b ? a : b;
}

size_t text_distance(const char *a, const char *b)
{
	size_t a_len = strnlen(a, DISTANCE_MAX_LEN), b_len = strnlen(b, DISTANCE_MAX_LEN);
	u8 cost[DISTANCE_MAX_LEN + 1][DISTANCE_MAX_LEN + 1];

	for (size_t i = 0; i <= a_len; i++) {
		for (size_t j = 0; j <= b_len; j++) {
			u8 best = i + j;

			if (i && j) {
				bool differs = tolower((u8)a[i - 1]) != tolower((u8)b[j - 1]);

				best = least(least(cost[i - 1][j], cost[i][j - 1]) + 1,
					     cost[i - 1][j - 1] + differs);
			}
			if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
				best = least(best, cost[i - 2][j - 2] + 1);
			cost[i][j] = best;
		}
	}
	return cost[a_len][b_len];
}

json_t *text_parse_json(const char *name, struct bytes *text, struct error *err)
{
	json_error_t failure;
	json_t *value;

	if (text_decode(text, err)) {
		error_prefix(err, -EINVAL, "%s", name);
		return NULL;
	}
	if (!text->len) {
		error_set(err, -EINVAL, "%s is empty, and should hold JSON", name);
		return NULL;
	}
	value = json_loadb(text->data, text->len, JSON_REJECT_DUPLICATES, &failure);
	if (!value)
		error_set(err, -EINVAL, "%s:%d: not valid JSON: %s%s", name, failure.line,
			  failure.text,
			  json_error_code(&failure) == json_error_invalid_utf8 ?
				  "; save the file as UTF-8" :
				  "");
	return value;
}

json_t *text_load_json(const char *path, size_t limit, struct error *err)
{
	struct bytes text;
	json_t *value;

	if (file_read(path, limit, &text, err))
		return NULL;
	value = text_parse_json(path, &text, err);
	bytes_free(&text);
	return value;
}
