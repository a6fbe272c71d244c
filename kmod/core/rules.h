/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The verdicts on an authentic token. */
#ifndef INTENDED_CORE_RULES_H
#define INTENDED_CORE_RULES_H

#include "admitted.h"
#include "lease.h"
#include "revoked.h"

/* What the caller expects of the token. Zeroed, it expects nothing. */
struct intended_expect {
	bool has_code;
	u32 code;
	const char *state; /* or NULL */
	const char *actor; /* or NULL */
};

/* All that a token is judged against. */
struct intended_case {
	const struct intended_trust *trust;
	const struct intended_revoked *revoked; /* or NULL */
	struct intended_time time; /* the rules read now_ms, late_ms and void_before_ms */
	struct intended_expect expect;
	struct intended_detail *detail; /* filled on a denial; or NULL */
};

/* Every rule but the last. A grant stands for as long as its token passes these. */
enum intended_reason intended_rules_check(const struct intended_case *c,
					  const struct intended_token *token);
/* The last rule, which the caller applies under its lock on the admitted tokens. */
enum intended_reason intended_rules_check_replay(const struct intended_case *c,
						 const struct intended_token *token,
						 enum intended_history history);
/* The trusted issuer that @token names, or NULL. */
const struct intended_issuer *intended_rules_issuer(const struct intended_trust *trust,
						    const struct intended_token *token);

#endif
