/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A verifier: working space, and the last admitted token, which makes presenting it again cheap. */
#ifndef INTENDED_CORE_VERIFY_H
#define INTENDED_CORE_VERIFY_H

#include "rules.h"

/* Zeroed, it is ready. One call at a time. Too large for a stack. */
struct intended_verifier {
	/* One entry holds the last admitted token; the other takes the next. */
	struct intended_entry {
		u8 text[INTENDED_MAX_TOKEN];
		u32 len;
		struct intended_token token;
	} entries[2];
	u32 held;
	struct intended_token_scratch scratch;
};

/* Where the caller copies the next token, unless it is over INTENDED_MAX_TOKEN bytes. */
static inline u8 *intended_verifier_input(struct intended_verifier *verifier)
{
	return verifier->entries[!verifier->held].text;
}

/* The last admitted token. It is not authentic if there is none. */
static inline const struct intended_token *
intended_verifier_held(const struct intended_verifier *verifier)
{
	return &verifier->entries[verifier->held].token;
}

/*
 * Authenticates the input, and sets @token to the result. That is the held token itself if the
 * bytes are the same and its key is still trusted; the held token is never written to.
 */
enum intended_reason intended_verifier_authenticate(struct intended_verifier *verifier, u32 len,
						    const struct intended_case *c,
						    const struct intended_token **token);
/* Makes @token, from the last authentication, the held one. */
void intended_verifier_hold(struct intended_verifier *verifier, const struct intended_token *token);

/* Fills a zeroed @verdict, but for grant_id. c->trust and @token may be NULL on a denial. */
void intended_verdict_fill(struct intended_verdict *verdict, enum intended_reason reason,
			   const struct intended_case *c, const struct intended_token *token,
			   enum intended_history history);

/*
 * The whole verdict table, for a host that needs no locks and has no gate: `verify --offline` and
 * the benchmarks. The module takes the same steps.
 */
void intended_verify(struct intended_verifier *verifier, struct intended_admitted *admitted,
		     const struct intended_case *c, const void *text, size_t len,
		     struct intended_verdict *verdict);

#endif
