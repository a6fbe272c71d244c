/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Authenticated JSON lines. A sealed line ends in ,"mac":"<32 hex digits>"} and the MAC,
 * HMAC-SHA-256 cut to 128 bits, covers every byte before that ending.
 */
#ifndef INTENDED_AUDIT_SEAL_H
#define INTENDED_AUDIT_SEAL_H

#include "util/text.h"

#define SEAL_KEY_SIZE 32
#define SEAL_MAC_DIGITS 32
#define SEAL_MAC_SIZE (SEAL_MAC_DIGITS + 1)
#define SEAL_ENDING_LEN (sizeof(",\"mac\":\"\"}") - 1 + SEAL_MAC_DIGITS)

/* Each use has its own key, so that a line of one kind cannot stand in for another. */
enum seal_use {
	SEAL_RECORD,
	SEAL_HEAD,
	SEAL_ANCHOR,
	SEAL_USES
};

struct seal_keys {
	u8 key[SEAL_USES][SEAL_KEY_SIZE];
};

/* For one thread at a time. */
struct seal;

struct seal *seal_create(const struct seal_keys *keys, struct error *err);
/* Takes NULL. */
void seal_destroy(struct seal *seal);

/* Closes @line, an object without its last brace. Returns 0 or -ENOMEM. */
int seal_line(struct seal *seal, enum seal_use use, struct bytes *line, char mac[SEAL_MAC_SIZE]);
/* Returns 0, -EBADMSG if seal_line() did not make @line, or -ENOMEM. */
int seal_check(struct seal *seal, enum seal_use use, const char *line, size_t len,
	       char mac[SEAL_MAC_SIZE]);

#endif
