/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* TOML, read into Jansson's values. */
#ifndef INTENDED_CONFIG_TOML_H
#define INTENDED_CONFIG_TOML_H

#include <jansson.h>

#ifdef __cplusplus
extern "C" {
#endif

struct toml_failure {
	unsigned int line;
	char text[256];
};

/*
 * Returns the document as an object, or NULL. Fractions become 0.0 and dates null. Adds the line of each
 * table and key to @lines, under its dotted name.
 */
json_t *toml_parse(const char *text, size_t len, json_t *lines, struct toml_failure *failure);

#ifdef __cplusplus
}
#endif

#endif
