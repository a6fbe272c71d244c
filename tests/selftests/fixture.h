/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Keys and tokens, which fixture.py makes at build time. */
#ifndef SELFTESTS_FIXTURE_H
#define SELFTESTS_FIXTURE_H

#include <intended/netlink.h>

/* When every token was issued. The tests supply the time, so it need not be the present. */
#define EPOCH_MS 1800000000000ULL
#define SERIES 1100

struct key {
	struct intended_key_spec spec;
	struct intended_revocation revocation;
};

struct token {
	const char *text;
	const char *jti;
	struct intended_revocation revocation;
};

/* Of 2,048, 4,096, 2,560 and 2,048 bits. */
extern const struct key key_main, key_large, key_odd, key_second;

/* From "first" under key_main, for "arm" and OIL-1501 in "state-1", for ten hours. */
extern const struct token tokens[SERIES];
/* Each differs from those as its name says. token_second is from the issuer "second". */
extern const struct token token_minute, token_other_code, token_other_actor, token_large, token_odd,
	token_second;

#endif
