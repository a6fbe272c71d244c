// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "verify.h"

enum intended_reason intended_verifier_authenticate(struct intended_verifier *verifier, u32 len,
						    const struct intended_case *c,
						    const struct intended_token **token)
{
	const struct intended_entry *held = &verifier->entries[verifier->held];
	struct intended_entry *next = &verifier->entries[!verifier->held];

	if (held->token.authentic && held->len == len && !memcmp(held->text, next->text, len) &&
	    intended_trust_find_key(c->trust, &held->token.key)) {
		*token = &held->token;
		return INTENDED_OK;
	}
	next->len = len;
	*token = &next->token;
	return intended_token_authenticate(&next->token, next->text, len, c->trust,
					   &verifier->scratch, c->detail);
}

void intended_verifier_hold(struct intended_verifier *verifier, const struct intended_token *token)
{
	verifier->held = token == &verifier->entries[1].token;
}

/* Both ends are INTENDED_STRING_SIZE bytes, or @from is a shorter constant. */
static void copy_string(char *to, const char *from)
{
	memcpy(to, from, strlen(from));
}

static const char *safe_default(bool allow, const struct intended_case *c,
				const struct intended_token *token)
{
	if (allow && token->claims.safe_default[0])
		return token->claims.safe_default;
	return c->trust ? c->trust->policy.safe_default : INTENDED_FALLBACK_SAFE_DEFAULT;
}

void intended_verdict_fill(struct intended_verdict *verdict, enum intended_reason reason,
			   const struct intended_case *c, const struct intended_token *token,
			   enum intended_history history)
{
	verdict->allow = reason == INTENDED_OK;
	verdict->reason = reason;
	verdict->late_ms = c->time.late_ms;
	copy_string(verdict->safe_default, safe_default(verdict->allow, c, token));
	if (!token || !token->authentic)
		return;

	verdict->flags = INTENDED_VERDICT_AUTHENTIC;
	if (token->claims.safety_bit)
		verdict->flags |= INTENDED_VERDICT_SAFETY_BIT;
	if (verdict->allow && history == INTENDED_ADMITTED)
		verdict->flags |= INTENDED_VERDICT_REPEAT;
	verdict->code = token->code;
	verdict->end_ms = token->end_ms;
	copy_string(verdict->jti, token->claims.jti);
}

void intended_verify(struct intended_verifier *verifier, struct intended_admitted *admitted,
		     const struct intended_case *c, const void *text, size_t len,
		     struct intended_verdict *verdict)
{
	enum intended_history history = INTENDED_NEW;
	const struct intended_token *token;
	enum intended_reason reason;

	if (len <= INTENDED_MAX_TOKEN)
		memcpy(intended_verifier_input(verifier), text, len);
	reason = intended_verifier_authenticate(verifier, len < ~0U ? (u32)len : ~0U, c, &token);
	if (reason == INTENDED_OK)
		reason = intended_rules_check(c, token);
	if (reason == INTENDED_OK) {
		history = token == intended_verifier_held(verifier) ?
				  INTENDED_ADMITTED :
				  intended_admitted_find(admitted, token);
		reason = intended_rules_check_replay(c, token, history);
	}
	if (reason == INTENDED_OK) {
		if (history != INTENDED_ADMITTED)
			intended_admitted_add(admitted, token);
		intended_verifier_hold(verifier, token);
	}
	memset(verdict, 0, sizeof(*verdict));
	intended_verdict_fill(verdict, reason, c, token, history);
}
