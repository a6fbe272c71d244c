// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <openssl/rsa.h>

#include "oracle.h"

#define UNSURE (-1)

struct part {
	u8 bytes[INTENDED_MAX_TOKEN];
	size_t len;
};

EVP_PKEY *oracle_key(void)
{
	static EVP_PKEY *key;

	if (!key)
		key = EVP_RSA_gen(2048);
	return key;
}

/* OpenSSL is lenient, so a part is strict if encoding its bytes gives it back. */
static bool decode(const char *text, const char *end, struct part *part)
{
	static char other[INTENDED_MAX_TOKEN + 8];
	size_t i, len = end - text, padded = (len + 3) / 4 * 4;

	memset(other, 'A', padded);
	for (i = 0; i < len; i++)
		other[i] = text[i] == '-' ? '+' : text[i] == '_' ? '/' : text[i];
	part->len = len * 3 / 4;
	return EVP_DecodeBlock(part->bytes, (u8 *)other, (int)padded) >= (int)part->len &&
	       issuer_encode(part->bytes, part->len, other) == len && !memcmp(other, text, len);
}

static bool is_signed(const char *text, size_t len, const struct part *signature)
{
	EVP_MD_CTX *context = EVP_MD_CTX_new();
	bool valid = EVP_DigestVerifyInit(context, NULL, EVP_sha256(), NULL, oracle_key()) == 1 &&
		     EVP_DigestVerify(context, signature->bytes, signature->len, (const u8 *)text,
				      len) == 1;

	EVP_MD_CTX_free(context);
	return valid;
}

static bool is_code(const char *text, const char *number)
{
	return (!strncmp(text, "OIL-", 4) && !strcmp(text + 4, number)) ||
	       (!strncmp(text, "OI-", 3) && !strcmp(text + 3, number));
}

static int judge_claims(const struct intended_claims *c)
{
	const s64 now = ISSUER_NOW_MS;

	if (!c->jti[0])
		return INTENDED_MALFORMED;
	if (c->version != 2)
		return INTENDED_UNSUPPORTED_VERSION;
	if (strcmp(c->iss, "first"))
		return INTENDED_ISSUER_NOT_TRUSTED;
	if (!c->aud.ours)
		return INTENDED_AUDIENCE_MISMATCH;
	if (now > (s64)c->expires_at_ms || now / 1000 > (s64)c->exp_secs)
		return INTENDED_EXPIRED;
	if ((s64)c->issued_at_ms - now > 500 || (s64)c->nbf_secs * 1000 - now > 500)
		return INTENDED_NOT_YET_VALID;
	if (strcmp(c->actor, "arm") && strcmp(c->actor, "belt"))
		return INTENDED_ACTOR_MISMATCH;
	if (strcmp(c->tenant, "t"))
		return INTENDED_TENANT_MISMATCH;
	if (!is_code(c->oil_code, "1501") && !is_code(c->oil_code, "1502"))
		return INTENDED_OIL_NOT_ALLOWED;
	if (is_code(c->oil_code, "1501") && !c->safety_bit)
		return INTENDED_SAFETY_BIT_REQUIRED;
	if (!c->state[0])
		return INTENDED_STATE_MISSING;
	return now - (s64)c->issued_at_ms > (s64)c->deadline_ms ? INTENDED_STATE_STALE :
								  INTENDED_OK;
}

static int judge(const char *token, size_t len)
{
	const char *first = memchr(token, '.', len), *last = memrchr(token, '.', len);
	static struct part head, payload, signature;
	struct intended_header header;
	struct intended_claims claims;
	enum oracle_answer answer;

	if (len > 8192)
		return INTENDED_TOO_LARGE;
	if (first == last || !decode(token, first, &head) || !decode(first + 1, last, &payload) ||
	    !decode(last + 1, token + len, &signature))
		return INTENDED_MALFORMED;
	answer = oracle_header(head.bytes, head.len, &header);
	if (answer != ORACLE_VALID)
		return answer == ORACLE_UNSURE ? UNSURE : INTENDED_MALFORMED;
	if (strcmp(header.alg, "RS256"))
		return INTENDED_UNSUPPORTED_ALG;
	if (strcmp(header.kid, "k"))
		return INTENDED_UNKNOWN_KEY;
	if (!is_signed(token, last - token, &signature))
		return INTENDED_SIGNATURE_INVALID;
	answer = oracle_claims(payload.bytes, payload.len, &claims);
	if (answer != ORACLE_VALID)
		return answer == ORACLE_UNSURE ? UNSURE : INTENDED_MALFORMED;
	return judge_claims(&claims);
}

void oracle_compare(const char *token, size_t len)
{
	static struct intended_verifier verifier;
	static struct intended_admitted admitted;
	static struct intended_trust_spec spec;
	static struct intended_trust trust;
	struct intended_detail detail = { 0 };
	struct intended_case c = { .trust = &trust,
				   .time = { .now_ms = ISSUER_NOW_MS, .late_ms = ISSUER_NOW_MS },
				   .detail = &detail };
	struct intended_verdict verdict;
	int wanted = judge(token, len);

	if (!trust.key_count) {
		issuer_describe(&spec, oracle_key());
		issuer_build(&trust, &spec);
	}
	intended_verify(&verifier, &admitted, &c, token, len, &verdict);
	assert(wanted == UNSURE || (int)verdict.reason == wanted);
	assert(verdict.allow == (verdict.reason == INTENDED_OK));
	assert(verdict.allow || detail.subject[0]);
}
