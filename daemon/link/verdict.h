/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Asking for a verdict and putting it in JSON, alike for intendedctl and for the network. */
#ifndef INTENDED_LINK_VERDICT_H
#define INTENDED_LINK_VERDICT_H

#include <intended/client.h>
#include <jansson.h>

#include "core/rules.h"
#include "util/error.h"

struct verdict {
	struct intended_verdict ruling;
	struct intended_detail detail; /* of a denial, if there is any */
};

/* Skips white space, "Authorization:" and "Bearer". Returns how many bytes of @text to skip. */
size_t verdict_token_start(const char *text, size_t len);
/* The number in "OIL-1501", "OI-1501" or "1501"; or 0. */
u32 verdict_parse_code(const char *text);

/* Fails if the device gave no verdict, and @verdict is then a denial. */
int verdict_ask(const struct intended_client *client, const char *token, size_t len,
		const struct intended_expect *expect, struct verdict *verdict, struct error *err);
/* The reason in words, with the value found and the value wanted. Not escaped. Returns @out. */
const char *verdict_explain(const struct verdict *verdict, char *out, size_t size);
json_t *verdict_to_json(const struct verdict *verdict);

#endif
