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

void check_json(void)
{
	static struct intended_json json;

	intended_json_read(&json, decoded, fill(decoded, MAX_DECODED));
}

/* On any bytes, which is more than the reader hands it. */
void check_json_number(void)
{
	intended_json_number(decoded, fill(decoded, MAX_DECODED));
}
