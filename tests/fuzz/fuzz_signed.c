// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Any bytes as a payload, properly signed, so that the whole verdict table is compared. */

#include "oracle.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const char *token;

	if (size > INTENDED_MAX_TOKEN)
		return 0;
	token = issuer_sign(oracle_key(), ISSUER_HEADER, data, size);
	oracle_compare(token, strlen(token));
	return 0;
}
