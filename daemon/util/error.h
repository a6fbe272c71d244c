/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A failure in words. The function that fails fills it; whoever handles the failure logs it once. */
#ifndef INTENDED_UTIL_ERROR_H
#define INTENDED_UTIL_ERROR_H

#include "core/platform.h"

struct error {
	char text[768];
};

/* Both return @code, a negative errno, so that a caller can `return error_set(...)`. */
__printf(3, 4) int error_set(struct error *err, int code, const char *format, ...);
/* Puts the formatted text and ": " before what @err already says. */
__printf(3, 4) int error_prefix(struct error *err, int code, const char *format, ...);
/* Says "<formatted text>: <strerror(errno)>" and returns -errno, but -EIO for EBADMSG. */
__printf(2, 3) int error_errno(struct error *err, const char *format, ...);
/* Says "<formatted text>: <OpenSSL's last error>", clears OpenSSL's queue and returns -EINVAL. */
__printf(2, 3) int error_openssl(struct error *err, const char *format, ...);
/* Says so and returns -ENOMEM. */
int error_no_memory(struct error *err);

#endif
