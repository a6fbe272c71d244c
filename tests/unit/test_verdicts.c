// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The verdict table, row by row, on signed tokens. */

#include <openssl/rsa.h>

#include "issuer.h"
#include "unit.h"

static EVP_PKEY *key, *other_key;
static struct intended_trust_spec spec;
static struct intended_trust trust;
static struct intended_verifier verifier;
static struct intended_admitted admitted;
static struct intended_case c;
static struct intended_detail detail;
static struct intended_verdict verdict;
static char payload[INTENDED_MAX_TOKEN];

#define assert_reason(token, reason) assert_string_equal(judge(token), reason)
#define assert_edit(from, to, reason) assert_reason(edited(from, to), reason)
#define assert_detail(s, f, w)                                                         \
	(assert_string_equal(detail.subject, s), assert_string_equal(detail.found, f), \
	 assert_string_equal(detail.wanted, w))

static void rebuild(void)
{
	assert_null(issuer_build(&trust, &spec));
}

static void set_time(u64 now_ms, u64 late_ms)
{
	c.time = (struct intended_time){ .now_ms = now_ms, .late_ms = late_ms };
}

static int setup(void **state)
{
	issuer_describe(&spec, key);
	rebuild();
	memset(&verifier, 0, sizeof(verifier));
	memset(&admitted, 0, sizeof(admitted));
	c = (struct intended_case){ .trust = &trust };
	set_time(ISSUER_NOW_MS, ISSUER_NOW_MS);
	snprintf(payload, sizeof(payload), "%s", ISSUER_PAYLOAD);
	return 0;
}

/* A denial must be the same with an explanation as without. */
static const char *judge(const char *token)
{
	u32 reason;

	c.detail = NULL;
	intended_verify(&verifier, &admitted, &c, token, strlen(token), &verdict);
	reason = verdict.reason;
	assert_int_equal(verdict.allow, reason == INTENDED_OK);
	if (!verdict.allow) {
		c.detail = memset(&detail, 0, sizeof(detail));
		intended_verify(&verifier, &admitted, &c, token, strlen(token), &verdict);
		assert_int_equal(verdict.reason, reason);
		assert_true(detail.subject[0] && detail.wanted[0]);
		assert_string_equal(verdict.safe_default, "stop");
	}
	return intended_reason_name(reason);
}

static void replace(char text[INTENDED_MAX_TOKEN], const char *from, const char *to)
{
	char *at = strstr(text, from);

	assert_non_null(at);
	memmove(at + strlen(to), at + strlen(from), strlen(at + strlen(from)) + 1);
	memcpy(at, to, strlen(to));
}

static char *with_header(const char *header)
{
	return issuer_sign(key, header, payload, strlen(payload));
}

static char *plain(void)
{
	return with_header(ISSUER_HEADER);
}

static char *edited(const char *from, const char *to)
{
	char text[INTENDED_MAX_TOKEN];

	replace(memcpy(text, payload, sizeof(text)), from, to);
	return issuer_sign(key, ISSUER_HEADER, text, strlen(text));
}

/* @prefix, @count times "x", and a quotation mark. */
static const char *long_string(const char *prefix, int count)
{
	static char text[INTENDED_MAX_TOKEN];
	int len = snprintf(text, sizeof(text), "%s%*s\"", prefix, count, "");

	memset(text + len - 1 - count, 'x', count);
	return text;
}

static void a_good_token_is_allowed(void **state)
{
	assert_reason(plain(), "ok");
	assert_int_equal(verdict.flags, INTENDED_VERDICT_AUTHENTIC | INTENDED_VERDICT_SAFETY_BIT);
	assert_int_equal(verdict.code, 1501);
	assert_int_equal(verdict.end_ms, 1700000000200);
	assert_string_equal(verdict.jti, "j");
	assert_string_equal(verdict.safe_default, "retract");
	assert_edit("retract", "", "ok");
	assert_string_equal(verdict.safe_default, "stop");
}

static void size(void **state)
{
	char text[INTENDED_MAX_TOKEN + 2] = { 0 };

	replace(payload, "\"jti\"", "\"x\":\"\",\"jti\"");
	assert_edit("\"x\":\"\"", long_string("\"x\":\"", 5500), "ok");
	assert_reason(memset(text, 'A', INTENDED_MAX_TOKEN), "malformed");
	assert_reason(memset(text, 'A', INTENDED_MAX_TOKEN + 1), "too_large");
	assert_detail("token length", "8193", "at most 8192");
	intended_verify(&verifier, &admitted, &c, NULL, ~(size_t)0, &verdict);
	assert_int_equal(verdict.reason, INTENDED_TOO_LARGE);
}

static void envelope(void **state)
{
	static const char *const texts[] = { "", ".", "..", "e30.e30", "e30.e30..", " e30.e30." };
	static const char *const tails[] = { "=", ".", "\n", "AAA" };
	char text[INTENDED_MAX_TOKEN];
	size_t i;

	for (i = 0; i < ARRAY_SIZE(texts); i++)
		assert_reason(texts[i], "malformed");
	for (i = 0; i < ARRAY_SIZE(tails); i++) {
		snprintf(text, sizeof(text), "%s%s", plain(), tails[i]);
		assert_reason(text, "malformed");
	}
}

static void header(void **state)
{
	assert_reason(with_header("{\"kid\":\"\\u006b\",\"jku\":[],\"alg\":\"RS256\"}"), "ok");
	assert_reason(with_header("[]"), "malformed");
	assert_reason(with_header("{\"kid\":\"k\"}"), "malformed");
	assert_reason(with_header("{\"alg\":\"RS256\"}"), "malformed");
	assert_reason(with_header("{\"alg\":\"RS256\",\"kid\":7}"), "malformed");
	assert_reason(with_header("{\"alg\":\"RS256\",\"kid\":\"k\",\"crit\":null}"), "malformed");
	assert_reason(with_header("{\"alg\":\"none\",\"alg\":\"RS256\",\"kid\":\"k\"}"),
		      "malformed");
	assert_reason(with_header("{\"alg\":\"RS512\",\"kid\":\"?\"}"), "unsupported_alg");
	assert_reason(with_header("{\"alg\":\"RS256\",\"kid\":\"K\"}"), "unknown_key");
	assert_detail("kid", "K", "k");
	spec.key_count = 0;
	rebuild();
	assert_reason(plain(), "unknown_key");
}

static void signature(void **state)
{
	char *token = plain();

	token[strlen(token) - 2] = '\0';
	assert_reason(token, "signature_invalid");
	assert_detail("signature length", "255", "exactly 256");
	assert_reason(issuer_sign(other_key, ISSUER_HEADER, payload, strlen(payload)),
		      "signature_invalid");
	assert_int_equal(verdict.flags, 0);
	assert_string_equal(verdict.jti, "");
	/* The payload is not read before the signature holds. */
	assert_reason(issuer_sign(other_key, ISSUER_HEADER, "?", 1), "signature_invalid");
}

static void required_claims(void **state)
{
	static const char *const names[] = {
		"iss",	       "aud",	      "exp",	       "jti",	     "intended",
		"version",     "oilCode",     "actorIdentity", "deadlineMs", "issuedAtMs",
		"expiresAtMs", "safeDefault", "safetyBit",
	};
	char name[32], changed[64];
	size_t i;

	for (i = 0; i < ARRAY_SIZE(names); i++) {
		snprintf(name, sizeof(name), "\"%s\":", names[i]);
		assert_edit(name, "\"x\":", "malformed");
		assert_detail(names[i], "absent", "present");
		snprintf(changed, sizeof(changed), "%snull,\"x\":", name);
		assert_edit(name, changed, "malformed");
		assert_string_equal(detail.found, "null");
	}
}

static void malformed_claims(void **state)
{
	static const char *const edits[][2] = {
		{ "\"j\"", "\"j\",\"\\u006ati\":\"j\"" },
		{ "\"jti\"", "\"nbf\":null,\"nbf\":1,\"jti\"" },
		{ "\"j\"", "\"\"" },
		{ "\"j\"", "{}" },
		{ "\"j\"", "true" },
		{ "\"j\"", "false" },
		{ "\"j\"", "\"j\\u0000\"" },
		{ "\"j\"", "\"\xff\"" },
		{ "\"j\"", "?" },
		{ "\"intended-edge-verifier\"", "[\"intended-edge-verifier\",1]" },
		{ "\"intended-edge-verifier\"", "[\"intended-edge-verifier\" 1]" },
		{ "\"intended-edge-verifier\"", "[[\"intended-edge-verifier\"]]" },
		{ "\"intended-edge-verifier\"", "[null,\"intended-edge-verifier\"]" },
		{ "\"intended-edge-verifier\"", "{\"intended-edge-verifier\":0}" },
		{ "\"intended-edge-verifier\"", "[\"\\u0000\",\"intended-edge-verifier\"]" },
		{ "}}", "},\"jti\":\"j\"}" },
		{ "1700000000,", "\"1700000000\"," },
		{ "1700000000,", "[1]," },
		{ "1700000000,", "-1," },
		{ "1700000000,", "1.," },
		{ "1700000000200", "9007199254740993" },
		{ "true", "1" },
		{ "true", "trve" },
		{ "\"s\"", "5" },
		{ "}}", "}}x" },
		{ "}}", "}" },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(edits); i++)
		assert_edit(edits[i][0], edits[i][1], "malformed");
	assert_edit("\"j\"", long_string("\"", 255), "ok");
	assert_edit("\"j\"", long_string("\"", 256), "malformed");
}

static void claims_count_only_in_their_own_object(void **state)
{
	assert_edit("\"jti\"", "\"oilCode\":0,\"x\":{\"exp\":0},\"ex\":0,\"jtj\":0,\"\":0,\"jti\"",
		    "ok");
	assert_edit("\"version\"", "\"exp\":0,\"intended\":{},\"version\"", "ok");
	assert_edit("\"jti\"", "\"jti\\u0000\"", "malformed");
	assert_edit("\"jti\"", "\"x\":\"jti\",\"y\":[\"jti\"],\"jti\"", "ok");
	assert_edit("\"version\"", "\"versiox\"", "malformed");
	assert_edit("\"jti\"", "\"jti45678901234567890123456789012345\"", "malformed");
	assert_edit("}}", "},\"x\":{\"version\":3},\"version\":3}", "ok");
	assert_edit("}}", "},\"nbf\":2e9}", "not_yet_valid");
}

static void optional_claims_do_not_carry_over(void **state)
{
	assert_edit("\"jti\"", "\"nbf\":2e9,\"jti\"", "not_yet_valid");
	assert_edit("\"tenantId\"", "\"x\"", "tenant_mismatch");
	assert_edit("\"physicalStateRef\"", "\"x\"", "state_missing");
	assert_edit("\"intended-edge-verifier\"", "[]", "audience_mismatch");
}

static void version(void **state)
{
	assert_edit(":2,", ":20e-1,", "ok");
	assert_edit(":2,", ":3,", "unsupported_version");
	assert_detail("version", "3", "exactly 2");
	assert_edit(":2,", ":2.5,", "unsupported_version");
	assert_edit(":2,", ":-2,", "unsupported_version");
}

static void issuer(void **state)
{
	assert_edit("first", "first/", "issuer_not_trusted");
	assert_edit("first", "second", "issuer_not_trusted");
	assert_detail("iss", "second", "first");

	/* Two issuers may choose the same kid, but not speak for each other. */
	issuer_add_key(&spec, other_key, "k", 2);
	rebuild();
	assert_reason(plain(), "ok");
	assert_reason(issuer_sign(other_key, ISSUER_HEADER, payload, strlen(payload)),
		      "issuer_not_trusted");
	replace(payload, "first", "second");
	assert_reason(issuer_sign(other_key, ISSUER_HEADER, payload, strlen(payload)), "ok");
}

static void audience(void **state)
{
	assert_edit("\"intended-edge-verifier\"", "[\"intended-edge-verifier\",\"b\"]", "ok");
	assert_edit("\"intended-edge-verifier\"", "[\"\",\"\\u0069ntended-edge-verifier\"]", "ok");
	assert_edit("\"intended-edge-verifier\"", "[\"intended-edge\",\"-verifier\"]",
		    "audience_mismatch");
	assert_detail("aud", "-verifier", "intended-edge-verifier");
	assert_edit("\"intended-edge-verifier\"", "[\"b\"],\"intended-edge-verifier\":0",
		    "audience_mismatch");
	assert_edit("-verifier", "-verifiex", "audience_mismatch");
	assert_edit("-verifier", "-verifiers", "audience_mismatch");
	assert_edit("-verifier", "", "audience_mismatch");
	assert_detail("aud", "intended-edge", "intended-edge-verifier");
}

static void expiry_goes_by_late(void **state)
{
	set_time(ISSUER_NOW_MS, 1700000000200);
	assert_reason(plain(), "ok");
	set_time(ISSUER_NOW_MS, 1700000000201);
	assert_reason(plain(), "expired");
	assert_detail("expiresAtMs", "1700000000200", "at least 1700000000201");

	replace(payload, "1700000000200", "9e15");
	replace(payload, ":200,", ":9e15,");
	set_time(ISSUER_NOW_MS, 1700000000999);
	assert_reason(plain(), "ok");
	assert_int_equal(verdict.end_ms, 1700000000999);
	set_time(ISSUER_NOW_MS, 1700000001000);
	assert_reason(plain(), "expired");
}

static void tokens_from_before_a_step_back_are_void(void **state)
{
	c.time.void_before_ms = 1700000000000;
	assert_reason(plain(), "ok");
	c.time.void_before_ms++;
	assert_reason(plain(), "expired");
}

static void the_future_goes_by_now(void **state)
{
	set_time(1699999999500, ISSUER_NOW_MS);
	assert_edit("\"jti\"", "\"nbf\":1700000000.9,\"jti\"", "ok");
	assert_edit("\"jti\"", "\"nbf\":1700000001,\"jti\"", "not_yet_valid");
	set_time(1699999999499, ISSUER_NOW_MS);
	assert_reason(plain(), "not_yet_valid");
}

static void nbf_never_lengthens_a_life(void **state)
{
	set_time(1700000001000, 1700000001000);
	assert_edit("\"jti\"", "\"nbf\":1700000001,\"jti\"", "expired");
}

static void actor_and_tenant(void **state)
{
	assert_edit("arm", "belt", "ok");
	assert_edit("arm", "arm2", "actor_mismatch");
	assert_detail("actorIdentity", "arm2", "arm or belt");
	c.expect.actor = "belt";
	assert_reason(plain(), "actor_mismatch");
	c.expect.actor = "arm";
	assert_edit("\"t\"", "\"u\"", "tenant_mismatch");
	spec.policy.tenant[0] = '\0';
	rebuild();
	assert_edit("\"t\"", "null", "ok");
}

static void code_and_safety_bit(void **state)
{
	assert_edit("OIL-", "OI-", "ok");
	assert_edit("1501", "1503", "oil_not_allowed");
	assert_detail("oilCode", "OIL-1503", "OIL-1501 or OIL-1502");
	assert_edit("1501", "01501", "oil_not_allowed");
	assert_edit("true", "false", "safety_bit_required");
	replace(payload, "1501", "1502");
	assert_edit("true", "false", "ok");
	assert_int_equal(verdict.flags, INTENDED_VERDICT_AUTHENTIC);

	for (spec.policy.code_count = 0; spec.policy.code_count < 99; spec.policy.code_count++)
		spec.policy.codes[spec.policy.code_count] = 5000 + spec.policy.code_count;
	rebuild();
	assert_reason(plain(), "oil_not_allowed");
	assert_string_equal(detail.wanted + INTENDED_MAX_STRING - 3, "...");
	spec.policy.code_count = 0;
	rebuild();
	assert_reason(plain(), "oil_not_allowed");
}

static void physical_state(void **state)
{
	assert_edit("\"s\"", "\"\"", "state_missing");
	assert_edit("\"s\"", "null", "state_missing");
	assert_edit(":200,", ":100,", "ok");
	assert_int_equal(verdict.end_ms, ISSUER_NOW_MS);
	assert_edit(":200,", ":99,", "state_stale");
	assert_detail("age of the state in ms", "100", "at most 99");
}

static void revocation(void **state)
{
	struct intended_revoked *set = calloc(1, intended_revoked_size(8));
	struct intended_id id;

	intended_revoked_init(set, 8);
	c.revoked = set;
	assert_reason(plain(), "ok");
	assert_true(intended_revocation_id(INTENDED_REVOKE_TOKEN, "j", &id));
	intended_revoked_add(set, &id, ~0ULL);
	assert_reason(plain(), "revoked");
	assert_edit("\"j\"", "\"k\"", "ok");
	assert_true(intended_revocation_id(INTENDED_REVOKE_KEY, "k", &id));
	intended_revoked_add(set, &id, ~0ULL);
	assert_edit("\"j\"", "\"k\"", "revoked");
	free(set);
}

static void expectations(void **state)
{
	c.expect = (struct intended_expect){ .has_code = true, .code = 1501, .state = "s" };
	assert_reason(plain(), "ok");
	assert_edit("\"s\"", "\"s2\"", "state_mismatch");
	assert_edit("1501", "1502", "action_mismatch");
	assert_detail("oilCode", "OIL-1502", "OIL-1501");
}

static void repeats_and_single_use(void **state)
{
	assert_reason(plain(), "ok");
	assert_edit("\"j\"", "\"k\"", "ok");
	assert_false(verdict.flags & INTENDED_VERDICT_REPEAT);
	assert_reason(plain(), "ok");
	assert_true(verdict.flags & INTENDED_VERDICT_REPEAT);

	spec.policy.single_use = true;
	rebuild();
	assert_reason(plain(), "replayed");
	assert_edit("\"j\"", "\"k\"", "replayed");
	/* A denial does not use a token up. */
	c.expect.state = "other";
	assert_edit("\"j\"", "\"l\"", "state_mismatch");
	c.expect.state = NULL;
	assert_edit("\"j\"", "\"l\"", "ok");
}

static void a_held_token_needs_its_key(void **state)
{
	assert_reason(plain(), "ok");
	issuer_describe(&spec, other_key);
	rebuild();
	assert_reason(plain(), "signature_invalid");
	assert_int_equal(intended_rules_check(&c, intended_verifier_held(&verifier)),
			 INTENDED_UNKNOWN_KEY);
}

static void nothing_zeroed_is_allowed(void **state)
{
	assert_int_equal(intended_rules_check(&c, intended_verifier_held(&verifier)),
			 INTENDED_NO_VERDICT);
	memset(&verdict, 0, sizeof(verdict));
	intended_verdict_fill(&verdict, INTENDED_NOT_CONFIGURED, &(struct intended_case){ 0 }, NULL,
			      INTENDED_NEW);
	assert_false(verdict.allow);
	assert_string_equal(verdict.safe_default, "hold-position");
}

/* Each fault is added to all those before it, and outranks them. */
static void the_first_failing_row_wins(void **state)
{
	static const char *const faults[][3] = {
		{ "\"s\"", "\"z\"", "state_mismatch" },
		{ "1501", "1502", "action_mismatch" },
		{ ":200,", ":1,", "state_stale" },
		{ "\"z\"", "null", "state_missing" },
		{ "true", "false", "state_missing" },
		{ "1502", "1501", "safety_bit_required" },
		{ "1501", "9", "oil_not_allowed" },
		{ "\"t\"", "\"u\"", "tenant_mismatch" },
		{ "arm", "leg", "actor_mismatch" },
		{ "\"jti\"", "\"nbf\":2e9,\"jti\"", "not_yet_valid" },
		{ "1700000000,", "1,", "expired" },
		{ "-edge", "", "audience_mismatch" },
		{ "first", "third", "issuer_not_trusted" },
		{ ":2,", ":1,", "unsupported_version" },
		{ "\"j\"", "1", "malformed" },
	};
	size_t i;

	c.expect = (struct intended_expect){ .has_code = true, .code = 1501, .state = "s" };
	for (i = 0; i < ARRAY_SIZE(faults); i++) {
		replace(payload, faults[i][0], faults[i][1]);
		assert_reason(plain(), faults[i][2]);
	}
}

#define TEST(name) cmocka_unit_test_setup(name, setup)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(a_good_token_is_allowed),
		TEST(size),
		TEST(envelope),
		TEST(header),
		TEST(signature),
		TEST(required_claims),
		TEST(malformed_claims),
		TEST(claims_count_only_in_their_own_object),
		TEST(optional_claims_do_not_carry_over),
		TEST(version),
		TEST(issuer),
		TEST(audience),
		TEST(expiry_goes_by_late),
		TEST(tokens_from_before_a_step_back_are_void),
		TEST(the_future_goes_by_now),
		TEST(nbf_never_lengthens_a_life),
		TEST(actor_and_tenant),
		TEST(code_and_safety_bit),
		TEST(physical_state),
		TEST(revocation),
		TEST(expectations),
		TEST(repeats_and_single_use),
		TEST(a_held_token_needs_its_key),
		TEST(nothing_zeroed_is_allowed),
		TEST(the_first_failing_row_wins),
	};

	key = EVP_RSA_gen(2048);
	other_key = EVP_RSA_gen(2048);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
