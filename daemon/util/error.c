// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "util/error.h"

#include <openssl/err.h>

/* Works on a copy, since the arguments may point into @err. */
__printf(3, 0) static void compose(struct error *err, const char *cause, const char *format,
				   va_list arguments)
{
	struct error next;
	size_t len;

	vsnprintf(next.text, sizeof(next.text), format, arguments);
	len = strlen(next.text);
	if (cause)
		snprintf(next.text + len, sizeof(next.text) - len, ": %s", cause);
	*err = next;
}

int error_set(struct error *err, int code, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	compose(err, NULL, format, arguments);
	va_end(arguments);
	return code;
}

int error_prefix(struct error *err, int code, const char *format, ...)
{
	struct error cause = *err;
	va_list arguments;

	va_start(arguments, format);
	compose(err, cause.text, format, arguments);
	va_end(arguments);
	return code;
}

int error_errno(struct error *err, const char *format, ...)
{
	int number = errno ? errno : EIO;
	va_list arguments;

	va_start(arguments, format);
	compose(err, strerror(number), format, arguments);
	va_end(arguments);
	/* ext4 and XFS say EBADMSG for a failed checksum. To our callers it means tampering. */
	return number == EBADMSG ? -EIO : -number;
}

int error_openssl(struct error *err, const char *format, ...)
{
	unsigned long first = ERR_peek_error();
	const char *cause = ERR_SYSTEM_ERROR(first) ?
				    strerror(ERR_GET_REASON(first)) :
				    ERR_reason_error_string(ERR_peek_last_error());
	va_list arguments;

	va_start(arguments, format);
	compose(err, cause, format, arguments);
	va_end(arguments);
	ERR_clear_error();
	return -EINVAL;
}

int error_no_memory(struct error *err)
{
	return error_set(err, -ENOMEM, "out of memory");
}
