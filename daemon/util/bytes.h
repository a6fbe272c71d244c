/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A buffer that grows. */
#ifndef INTENDED_UTIL_BYTES_H
#define INTENDED_UTIL_BYTES_H

#include "core/platform.h"

/* Memory from malloc(), with a NUL after the last byte. Zeroed, it is empty. */
struct bytes {
	char *data;
	size_t len;
};

int bytes_append(struct bytes *bytes, const void *data, size_t len);
void bytes_free(struct bytes *bytes);

#endif
