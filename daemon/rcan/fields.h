/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The form of a manifest's fields. Each message names the field and says what it should be. */
#ifndef INTENDED_RCAN_FIELDS_H
#define INTENDED_RCAN_FIELDS_H

#include <jansson.h>

#include "util/encode.h"

#define RCAN_RRN_SIZE sizeof("RRN-000000000000")
#define RCAN_HASH_SIZE (sizeof("sha256:") + 64)

int rcan_check_rrn(const char *text, struct error *err);
/* Either case of digit is accepted, so compare hashes with strcasecmp(). */
int rcan_check_hash(const char *field, const char *text, struct error *err);

/* Checks every field that the spec names but signed_at and signature. Allows any others. */
int rcan_check_draft(const json_t *document, struct error *err);

/* Returns a required, non-empty string field, or NULL with @err set. */
const char *rcan_string_field(const json_t *object, const char *field, struct error *err);
/* Returns a string field, or "" if there is none. */
const char *rcan_text(const json_t *object, const char *field);

/* ISO 8601, with an optional fraction. A time with no zone is UTC, as the spec has it. */
int rcan_parse_time(const char *field, const char *text, u64 *utc_ms, struct error *err);
/* In whole seconds. Both return @text. */
char *rcan_format_time(u64 utc_ms, char text[UTC_TEXT_SIZE]);
char *rcan_format_hash(const u8 digest[32], char text[RCAN_HASH_SIZE]);
int rcan_hash_file(const char *path, char hash[RCAN_HASH_SIZE], struct error *err);

/* Text from a peer, cut short and with control characters replaced, to quote in a message. */
struct rcan_excerpt {
	char text[88];
};

struct rcan_excerpt rcan_excerpt(const char *text);

#endif
