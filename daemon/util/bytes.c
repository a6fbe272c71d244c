// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "util/bytes.h"

#include <malloc.h>
#include <stdint.h>
#include <stdlib.h>

int bytes_append(struct bytes *bytes, const void *data, size_t len)
{
	size_t needed;

	if (len >= SIZE_MAX / 4 || bytes->len >= SIZE_MAX / 4)
		return -ENOMEM;
	needed = bytes->len + len + 1;
	if (!bytes->data || needed > malloc_usable_size(bytes->data)) {
		char *grown = realloc(bytes->data, needed + bytes->len / 2);

		if (!grown)
			return -ENOMEM;
		bytes->data = grown;
	}
	if (len)
		memcpy(bytes->data + bytes->len, data, len);
	bytes->len += len;
	bytes->data[bytes->len] = '\0';
	return 0;
}

void bytes_free(struct bytes *bytes)
{
	free(bytes->data);
	*bytes = (struct bytes){ 0 };
}
