// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "ctl/ctl.h"

#include "util/escape.h"

#define LINE_SIZE 2048

__printf(3, 0) static void print_line(FILE *stream, const char *prefix, const char *format,
				      va_list arguments)
{
	char line[LINE_SIZE], escaped[2 * LINE_SIZE];

	vsnprintf(line, sizeof(line), format, arguments);
	fprintf(stream, "%s%s\n", prefix, escape_text(line, escaped, sizeof(escaped)));
}

int ctl_fail(const char *format, ...)
{
	va_list arguments;

	fflush(stdout);
	va_start(arguments, format);
	print_line(stderr, "intendedctl: ", format, arguments);
	va_end(arguments);
	return CTL_ERROR;
}

int ctl_bad_usage(const char *command)
{
	return ctl_fail("try `intendedctl %s --help`", command);
}

void ctl_print(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	print_line(stdout, "", format, arguments);
	va_end(arguments);
}

void ctl_print_json(json_t *value)
{
	json_dumpf(value, stdout, JSON_COMPACT | JSON_ENSURE_ASCII);
	putchar('\n');
	json_decref(value);
}
