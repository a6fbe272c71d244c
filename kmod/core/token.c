// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "detail.h"
#include "host.h"
#include "token.h"

_Static_assert(INTENDED_BASE64URL_DECODED(INTENDED_MAX_TOKEN) <= INTENDED_JSON_MAX_BYTES,
	       "any part of a token fits the JSON reader");

enum {
	HEADER,
	PAYLOAD,
	SIGNATURE,
	PARTS
};

struct part {
	u8 *bytes;
	u32 len;
	u32 end; /* of its spelling in the token */
};

static bool within_limit(u32 len, struct intended_detail *detail)
{
	return len <= INTENDED_MAX_TOKEN ||
	       intended_detail_number(detail, "token length", len, "at most", INTENDED_MAX_TOKEN);
}

/* Finds and decodes the three parts, in one pass. */
static bool split(const u8 *text, u32 len, u8 *decoded, struct part parts[PARTS],
		  struct intended_detail *detail)
{
	static const char *const names[PARTS] = { "header", "payload", "signature" };
	static const char wanted[] = "three parts of unpadded base64url, joined by dots";
	u32 at = 0, i;

	for (i = 0; i < PARTS; i++) {
		u32 used;
		int size = intended_base64url_decode(text + at, len - at, &used, decoded);

		at += used;
		if (at < len && text[at] != '.')
			return intended_detail_text(detail, names[i], "a stray character", wanted);
		if ((at == len) != (i == SIGNATURE))
			return intended_detail_text(detail, "token",
						    at == len ? "too few parts" : "too many parts",
						    wanted);
		if (size < 0)
			return intended_detail_text(detail, names[i], "a bad last digit", wanted);
		parts[i] = (struct part){ .bytes = decoded, .len = (u32)size, .end = at++ };
		decoded += size;
	}
	return true;
}

static bool alg_is_rs256(const struct intended_header *header, struct intended_detail *detail)
{
	return !strcmp(header->alg, "RS256") ||
	       intended_detail_text(detail, "alg", header->alg, "RS256");
}

static const struct intended_key *first_key(const struct intended_trust *trust, const char *kid,
					    struct intended_detail *detail)
{
	const struct intended_key *key = intended_trust_next_key(trust, kid, NULL);
	u32 i;

	if (key || !detail)
		return key;
	intended_detail_text(detail, "kid", kid, trust->key_count ? "" : "a key; there are none");
	for (i = 0; i < trust->key_count; i++)
		intended_detail_add(detail, trust->keys[i].kid);
	return NULL;
}

/* Tries @key and the other issuers' keys under its kid: "iss" may not be read yet. */
static enum intended_reason
check_signature(struct intended_token *token, const struct intended_trust *trust,
		const struct intended_key *key, const struct part *signature,
		struct intended_rsa_scratch *scratch, struct intended_detail *detail)
{
	u32 key_bytes = key->rsa.bytes;

	for (; key; key = intended_trust_next_key(trust, token->header.kid, key)) {
		enum intended_reason reason = intended_host_rsa_verify(
			key, signature->bytes, signature->len, token->digest, scratch);

		if (reason != INTENDED_SIGNATURE_INVALID) {
			token->key = trust->fingerprints[key - trust->keys];
			return reason;
		}
	}
	if (signature->len != key_bytes)
		intended_detail_number(detail, "signature length", signature->len, "exactly",
				       key_bytes);
	else
		intended_detail_text(detail, "signing key", "another key, or an altered token",
				     token->header.kid);
	return INTENDED_SIGNATURE_INVALID;
}

static bool can_be_revoked(const struct intended_claims *claims, struct intended_detail *detail)
{
	return claims->jti[0] || intended_detail_text(detail, "jti", "", "at least one byte");
}

/* No sum or product overflows, since each claim is at most 2^53. */
static void find_end(struct intended_token *token)
{
	const struct intended_claims *claims = &token->claims;
	u64 exp_ms = claims->exp_secs * 1000 + 999;
	u64 state_ms = claims->issued_at_ms + claims->deadline_ms;

	token->end_ms = claims->expires_at_ms < exp_ms ? claims->expires_at_ms : exp_ms;
	token->end_reason = INTENDED_EXPIRED;
	if (state_ms < token->end_ms) {
		token->end_ms = state_ms;
		token->end_reason = INTENDED_STATE_STALE;
	}
}

enum intended_reason intended_token_authenticate(struct intended_token *token, const u8 *text,
						 u32 len, const struct intended_trust *trust,
						 struct intended_token_scratch *scratch,
						 struct intended_detail *detail)
{
	struct intended_claims *claims = &token->claims;
	const struct intended_key *key;
	enum intended_reason reason;
	struct part parts[PARTS] = { 0 };

	token->digested = false;
	token->authentic = false;

	if (!within_limit(len, detail))
		return INTENDED_TOO_LARGE;
	if (!split(text, len, scratch->decoded, parts, detail))
		return INTENDED_MALFORMED;
	token->digested = intended_host_sha256(text, parts[PAYLOAD].end, token->digest);
	if (!token->digested)
		return INTENDED_NO_VERDICT;
	if (!intended_header_parse(parts[HEADER].bytes, parts[HEADER].len, &scratch->json,
				   &token->header, detail))
		return INTENDED_MALFORMED;
	if (!alg_is_rs256(&token->header, detail))
		return INTENDED_UNSUPPORTED_ALG;
	key = first_key(trust, token->header.kid, detail);
	if (!key)
		return INTENDED_UNKNOWN_KEY;
	reason = check_signature(token, trust, key, &parts[SIGNATURE], &scratch->rsa, detail);
	if (reason != INTENDED_OK)
		return reason;
	if (!intended_claims_parse(parts[PAYLOAD].bytes, parts[PAYLOAD].len, &scratch->json, claims,
				   detail) ||
	    !can_be_revoked(claims, detail))
		return INTENDED_MALFORMED;
	if (!intended_revocation_id(INTENDED_REVOKE_TOKEN, claims->jti, &token->revocation_id))
		return INTENDED_NO_VERDICT;

	token->code = intended_code_parse(claims->oil_code);
	find_end(token);
	token->authentic = true;
	return INTENDED_OK;
}
