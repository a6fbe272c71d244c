// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The C library's string functions use vector registers, and the kernel's cannot. build.mk links
 * the core to these instead, which work as the kernel's do: by the byte, or by the word.
 */
#include <stddef.h>

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's --wrap chooses the names. */
size_t __wrap_strlen(const char *text)
{
	size_t len = 0;

	while (text[len])
		len++;
	return len;
}

int __wrap_strcmp(const char *a, const char *b)
{
	for (; *a && *a == *b; a++)
		b++;
	return (unsigned char)*a - (unsigned char)*b;
}

int __wrap_memcmp(const void *a, const void *b, size_t len)
{
	typedef unsigned long __attribute__((may_alias, aligned(1))) word;
	const unsigned char *left = a, *right = b;
	size_t at = 0;

	while (at + sizeof(word) <= len &&
	       *(const word *)(left + at) == *(const word *)(right + at))
		at += sizeof(word);
	while (at < len && left[at] == right[at])
		at++;
	return at < len ? left[at] - right[at] : 0;
}

/* NOLINTEND(bugprone-reserved-identifier) */
