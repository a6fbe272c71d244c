// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Any bytes as a token, as anyone with access to the device can send them. */

#include "oracle.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	oracle_compare((const char *)data, size);
	return 0;
}
