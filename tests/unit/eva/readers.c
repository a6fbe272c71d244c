// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Entry points for Frama-C's value analysis: each reader, on any bytes up to the limit. */

#include "core/base64url.h"
#include "core/json.h"
#include "readers.h"

#define MAX_TOKEN 8192
#define MAX_DECODED INTENDED_BASE64URL_DECODED(MAX_TOKEN)

/* Each read of these may give any value. */
static volatile u8 any_byte;
static volatile u32 any_word;

static u8 token[MAX_TOKEN], decoded[MAX_DECODED];

static u32 fill(u8 *bytes, u32 size)
{
	u32 i;

	for (i = 0; i < size; i++)
		bytes[i] = any_byte;
	return any_word % (size + 1);
}

void check_base64url(void)
{
	u32 used, len = fill(token, MAX_TOKEN);

	intended_base64url_decode(token, len, &used, decoded);
}

/* Any calls in any order, which is more than a caller may do. */
void check_json(void)
{
	struct intended_json_string string;
	struct intended_json_number number;
	struct intended_json json;

	intended_json_init(&json, decoded, fill(decoded, MAX_DECODED));
	while (any_byte) {
		if (any_byte)
			intended_json_peek(&json);
		else if (any_byte)
			intended_json_enter(&json);
		else if (any_byte)
			intended_json_next(&json, &string);
		else if (any_byte)
			intended_json_string(&json, &string);
		else if (any_byte)
			intended_json_number(&json, &number);
		else if (any_byte)
			intended_json_skip(&json);
		else
			intended_json_finish(&json);
	}
}
