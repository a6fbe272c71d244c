// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* One function a rule, in the order of the verdict table. Each returns whether the rule holds. */

#include "detail.h"
#include "json.h"
#include "rules.h"

/* Enough to fill an explanation. */
#define MAX_CODES_SHOWN 32

static bool version_is_2(const struct intended_case *c, const struct intended_claims *claims)
{
	if (claims->version > INTENDED_JSON_MAX_NUMBER)
		return intended_detail_text(c->detail, "version", "no version number", "exactly 2");
	return claims->version == 2 ||
	       intended_detail_number(c->detail, "version", claims->version, "exactly", 2);
}

const struct intended_issuer *intended_rules_issuer(const struct intended_trust *trust,
						    const struct intended_token *token)
{
	u32 i;

	for (i = 0; i < trust->policy.issuer_count; i++) {
		if (!strcmp(trust->policy.issuers[i].name, token->claims.iss))
			return &trust->policy.issuers[i];
	}
	return NULL;
}

static bool issuer_owns_key(const struct intended_case *c, const struct intended_token *token,
			    const struct intended_key *key)
{
	const struct intended_issuer *issuer = intended_rules_issuer(c->trust, token);
	const struct intended_policy *policy = &c->trust->policy;
	u32 i;

	if (issuer && key->issuers & 1U << (issuer - policy->issuers))
		return true;
	intended_detail_text(c->detail, "iss", token->claims.iss, "");
	for (i = 0; i < policy->issuer_count; i++) {
		if (key->issuers & 1U << i)
			intended_detail_add(c->detail, policy->issuers[i].name);
	}
	return false;
}

static bool audience_is_us(const struct intended_case *c, const struct intended_claims *claims)
{
	return claims->aud.ours ||
	       intended_detail_text(c->detail, "aud", claims->aud.last, INTENDED_AUDIENCE);
}

static bool before_expires_at(const struct intended_case *c, const struct intended_claims *claims)
{
	return c->time.late_ms <= claims->expires_at_ms ||
	       intended_detail_number(c->detail, "expiresAtMs", claims->expires_at_ms, "at least",
				      c->time.late_ms);
}

static bool before_exp(const struct intended_case *c, const struct intended_claims *claims)
{
	u64 late_secs = div_u64(c->time.late_ms, 1000);

	return late_secs <= claims->exp_secs ||
	       intended_detail_number(c->detail, "exp", claims->exp_secs, "at least", late_secs);
}

/* Once time has been set back, a token from before would live longer than it was meant to. */
static bool not_voided(const struct intended_case *c, const struct intended_claims *claims)
{
	return claims->issued_at_ms >= c->time.void_before_ms ||
	       intended_detail_number(c->detail, "issuedAtMs", claims->issued_at_ms,
				      "since time was set back, at least", c->time.void_before_ms);
}

static u64 latest_start_ms(const struct intended_case *c)
{
	return c->time.now_ms + c->trust->policy.max_offset_ms;
}

static bool issued_by_now(const struct intended_case *c, const struct intended_claims *claims)
{
	return claims->issued_at_ms <= latest_start_ms(c) ||
	       intended_detail_number(c->detail, "issuedAtMs", claims->issued_at_ms, "at most",
				      latest_start_ms(c));
}

static bool nbf_reached(const struct intended_case *c, const struct intended_claims *claims)
{
	return claims->nbf_secs * 1000 <= latest_start_ms(c) ||
	       intended_detail_number(c->detail, "nbf", claims->nbf_secs, "at most",
				      div_u64(latest_start_ms(c), 1000));
}

static bool actor_is_bound(const struct intended_case *c, const struct intended_claims *claims)
{
	const struct intended_policy *policy = &c->trust->policy;
	u32 i;

	for (i = 0; i < policy->actor_count; i++) {
		if (!strcmp(policy->actors[i], claims->actor))
			return true;
	}
	intended_detail_text(c->detail, "actorIdentity", claims->actor, "");
	for (i = 0; i < policy->actor_count; i++)
		intended_detail_add(c->detail, policy->actors[i]);
	return false;
}

static bool actor_as_expected(const struct intended_case *c, const struct intended_claims *claims)
{
	return !c->expect.actor || !strcmp(c->expect.actor, claims->actor) ||
	       intended_detail_text(c->detail, "actorIdentity", claims->actor, c->expect.actor);
}

static bool tenant_is_ours(const struct intended_case *c, const struct intended_claims *claims)
{
	const char *tenant = c->trust->policy.tenant;

	return !tenant[0] || !strcmp(tenant, claims->tenant) ||
	       intended_detail_text(c->detail, "tenantId", claims->tenant, tenant);
}

static void want_code(const struct intended_case *c, u32 code)
{
	char name[sizeof("OIL-4294967295")];

	if (!c->detail)
		return;
	snprintf(name, sizeof(name), "OIL-%u", code);
	intended_detail_add(c->detail, name);
}

static bool code_is_listed(const struct intended_case *c, const struct intended_claims *claims,
			   u32 entry)
{
	const struct intended_policy *policy = &c->trust->policy;
	u32 i;

	if (entry)
		return true;
	intended_detail_text(c->detail, "oilCode", claims->oil_code,
			     policy->code_count ? "" : "a listed code; there are none");
	for (i = 0; i < policy->code_count && i < MAX_CODES_SHOWN; i++)
		want_code(c, policy->codes[i] & ~INTENDED_CODE_SAFETY);
	return false;
}

static bool safety_bit_suffices(const struct intended_case *c, const struct intended_claims *claims,
				u32 entry)
{
	return claims->safety_bit || !(entry & INTENDED_CODE_SAFETY) ||
	       intended_detail_text(c->detail, "safetyBit", "false", "true");
}

static bool state_is_named(const struct intended_case *c, const struct intended_claims *claims)
{
	return claims->state[0] ||
	       intended_detail_text(c->detail, "physicalStateRef", "", "a state's reference");
}

static bool state_is_recent(const struct intended_case *c, const struct intended_claims *claims)
{
	return c->time.late_ms <= claims->issued_at_ms + claims->deadline_ms ||
	       intended_detail_number(c->detail, "age of the state in ms",
				      c->time.late_ms - claims->issued_at_ms, "at most",
				      claims->deadline_ms);
}

static bool token_not_revoked(const struct intended_case *c, const struct intended_token *token)
{
	return !intended_revoked_has(c->revoked, &token->revocation_id) ||
	       intended_detail_text(c->detail, "jti", token->claims.jti, "one that is not revoked");
}

static bool key_not_revoked(const struct intended_case *c, const struct intended_key *key)
{
	return !intended_revoked_has(c->revoked, &key->revocation_id) ||
	       intended_detail_text(c->detail, "kid", key->kid, "one that is not revoked");
}

static bool code_as_expected(const struct intended_case *c, const struct intended_token *token)
{
	if (!c->expect.has_code || c->expect.code == token->code)
		return true;
	intended_detail_text(c->detail, "oilCode", token->claims.oil_code, "");
	want_code(c, c->expect.code);
	return false;
}

static bool state_as_expected(const struct intended_case *c, const struct intended_claims *claims)
{
	return !c->expect.state || !strcmp(c->expect.state, claims->state) ||
	       intended_detail_text(c->detail, "physicalStateRef", claims->state, c->expect.state);
}

static bool use_is_first(const struct intended_case *c, const struct intended_claims *claims,
			 enum intended_history history)
{
	return !c->trust->policy.single_use || history == INTENDED_NEW ||
	       intended_detail_text(c->detail, "jti", claims->jti, "a token not admitted before");
}

enum intended_reason intended_rules_check(const struct intended_case *c,
					  const struct intended_token *token)
{
	const struct intended_claims *claims = &token->claims;
	const struct intended_key *key;
	u32 entry;

	if (!token->authentic)
		return INTENDED_NO_VERDICT;
	/* The snapshot may be newer than the one under which the signature was checked. */
	key = intended_trust_find_key(c->trust, &token->key);
	if (!key) {
		intended_detail_text(c->detail, "kid", token->header.kid, "a key not withdrawn");
		return INTENDED_UNKNOWN_KEY;
	}
	entry = intended_trust_find_code(c->trust, token->code);

	if (!version_is_2(c, claims))
		return INTENDED_UNSUPPORTED_VERSION;
	if (!issuer_owns_key(c, token, key))
		return INTENDED_ISSUER_NOT_TRUSTED;
	if (!audience_is_us(c, claims))
		return INTENDED_AUDIENCE_MISMATCH;
	if (!before_expires_at(c, claims) || !before_exp(c, claims) || !not_voided(c, claims))
		return INTENDED_EXPIRED;
	if (!issued_by_now(c, claims) || !nbf_reached(c, claims))
		return INTENDED_NOT_YET_VALID;
	if (!actor_is_bound(c, claims) || !actor_as_expected(c, claims))
		return INTENDED_ACTOR_MISMATCH;
	if (!tenant_is_ours(c, claims))
		return INTENDED_TENANT_MISMATCH;
	if (!code_is_listed(c, claims, entry))
		return INTENDED_OIL_NOT_ALLOWED;
	if (!safety_bit_suffices(c, claims, entry))
		return INTENDED_SAFETY_BIT_REQUIRED;
	if (!state_is_named(c, claims))
		return INTENDED_STATE_MISSING;
	if (!state_is_recent(c, claims))
		return INTENDED_STATE_STALE;
	if (!token_not_revoked(c, token) || !key_not_revoked(c, key))
		return INTENDED_REVOKED;
	if (!code_as_expected(c, token))
		return INTENDED_ACTION_MISMATCH;
	if (!state_as_expected(c, claims))
		return INTENDED_STATE_MISMATCH;
	return INTENDED_OK;
}

enum intended_reason intended_rules_check_replay(const struct intended_case *c,
						 const struct intended_token *token,
						 enum intended_history history)
{
	if (!use_is_first(c, &token->claims, history))
		return INTENDED_REPLAYED;
	return INTENDED_OK;
}
