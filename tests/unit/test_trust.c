// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Building a trust snapshot from netlink attributes. */

#include <openssl/rsa.h>

#include "core/message.h"
#include "issuer.h"
#include "unit.h"

static EVP_PKEY *key, *other_key;
static struct intended_trust_spec spec;
static struct intended_trust trust;

#define assert_refused(change) \
	(issuer_describe(&spec, key), (change), assert_non_null(issuer_build(&trust, &spec)))

static void codes_have_two_prefixes_and_one_spelling(void **state)
{
	static const char *const others[] = { "",	 "OIL-",      "OIL-0",	      "OIL-01",
					      "oil-1",	 "OIL-1 ",    "OIL-+1",	      "OIL-1x",
					      "OIL1501", "OILL-1501", "OI-1000000000" };
	size_t i;

	assert_int_equal(intended_code_parse("OIL-1501"), 1501);
	assert_int_equal(intended_code_parse("OI-999999999"), INTENDED_MAX_CODE);
	for (i = 0; i < ARRAY_SIZE(others); i++)
		assert_int_equal(intended_code_parse(others[i]), 0);
}

static void every_code_of_a_full_list_is_found(void **state)
{
	u32 i;

	issuer_describe(&spec, key);
	spec.policy.code_count = INTENDED_MAX_CODES;
	for (i = 0; i < INTENDED_MAX_CODES; i++)
		spec.policy.codes[i] = (2 * i + 1) | (i % 3 ? 0 : INTENDED_CODE_SAFETY);
	assert_null(issuer_build(&trust, &spec));
	for (i = 0; i < INTENDED_MAX_CODES; i++) {
		assert_int_equal(intended_trust_find_code(&trust, 2 * i), 0);
		assert_int_equal(intended_trust_find_code(&trust, 2 * i + 1), spec.policy.codes[i]);
	}
}

static void a_bad_policy_is_refused(void **state)
{
	assert_refused(spec.policy.max_offset_ms = 0);
	assert_refused(spec.policy.max_offset_ms = INTENDED_MAX_OFFSET_MS + 1);
	assert_refused(spec.policy.safe_default[0] = 0);
	assert_refused(memset(spec.policy.tenant, 'x', INTENDED_STRING_SIZE));
	assert_refused(spec.policy.actor_count = 0);
	assert_refused(spec.policy.actor_count = 3);
	assert_refused(spec.policy.actor_count = INTENDED_MAX_ACTORS + 1);
	assert_refused(spec.policy.issuer_count = 0);
	assert_refused(spec.policy.issuer_count = 3);
	assert_refused(spec.policy.issuer_count = INTENDED_MAX_ISSUERS + 1);
	assert_refused(spec.policy.code_count = INTENDED_MAX_CODES + 1);
	assert_refused(spec.policy.codes[0] = INTENDED_CODE_SAFETY);
	assert_refused(spec.policy.codes[1] = 1501);
	assert_refused(spec.policy.codes[1] = INTENDED_MAX_CODE + 1);
}

static void a_bad_key_is_refused(void **state)
{
	assert_refused(spec.key_count = INTENDED_MAX_KEYS + 1);
	assert_refused(spec.keys[0].kid[0] = 0);
	assert_refused(spec.keys[0].reserved = 1);
	assert_refused(spec.keys[0].issuers = 0);
	assert_refused(spec.keys[0].issuers = 4);
	assert_refused(spec.keys[0].modulus_len = ~0U);
	assert_refused(spec.keys[0].exponent = 2);
	assert_refused(issuer_add_key(&spec, key, "k", 2));
	assert_refused(issuer_add_key(&spec, other_key, "k", 3));
}

static void keys_are_found_after_a_removal(void **state)
{
	struct intended_id removed, kept;

	issuer_describe(&spec, key);
	/* These two kids have the same FNV-1a hash. */
	issuer_add_key(&spec, key, "costarring", 1);
	issuer_add_key(&spec, other_key, "liquid", 1);
	assert_null(issuer_build(&trust, &spec));
	assert_ptr_equal(intended_trust_next_key(&trust, "liquid", NULL), &trust.keys[2]);
	removed = trust.fingerprints[0];
	kept = trust.fingerprints[2];

	intended_trust_remove_key(&trust, 0);
	assert_null(intended_trust_next_key(&trust, "k", NULL));
	assert_null(intended_trust_find_key(&trust, &removed));
	assert_string_equal(intended_trust_find_key(&trust, &kept)->kid, "liquid");
	assert_ptr_equal(intended_trust_next_key(&trust, "liquid", NULL), &trust.keys[0]);
}

static void add(int type, const void *data, u32 len)
{
	assert_null(intended_message_add(&spec, type, data, len));
}

static void attributes_make_the_same_snapshot(void **state)
{
	static struct intended_trust_spec wanted;

	issuer_describe(&wanted, key);
	wanted.policy.single_use = true;
	memset(&spec, 0, sizeof(spec));
	add(INTENDED_A_SESSION, "12345678", 8);
	add(INTENDED_A_MAX_OFFSET_MS, &wanted.policy.max_offset_ms, 4);
	add(INTENDED_A_SINGLE_USE, NULL, 0);
	add(INTENDED_A_TENANT, "t", 2);
	add(INTENDED_A_SAFE_DEFAULT, "stop", 5);
	add(INTENDED_A_ACTOR, "arm", 4);
	add(INTENDED_A_ACTOR, "belt", 5);
	add(INTENDED_A_ISSUER, &wanted.policy.issuers[0], sizeof(struct intended_issuer));
	add(INTENDED_A_ISSUER, &wanted.policy.issuers[1], sizeof(struct intended_issuer));
	add(INTENDED_A_CODES, wanted.policy.codes, 8);
	add(INTENDED_A_KEY, &wanted.keys[0], sizeof(struct intended_key_spec));
	assert_memory_equal(&spec, &wanted, sizeof(spec));
}

static int count_accepted(int type, const void *data, u32 len)
{
	int count = 0;

	memset(&spec, 0, sizeof(spec));
	while (count < 1000 && !intended_message_add(&spec, type, data, len))
		count++;
	return count;
}

static void attributes_stop_at_their_limits(void **state)
{
	static char big[4 * INTENDED_MAX_CODES + 4];
	struct intended_id id;

	assert_int_equal(count_accepted(INTENDED_A_ACTOR, "a", 2), INTENDED_MAX_ACTORS);
	assert_int_equal(count_accepted(INTENDED_A_ISSUER, big, sizeof(struct intended_issuer)), 8);
	assert_int_equal(count_accepted(INTENDED_A_KEY, big, sizeof(struct intended_key_spec)), 64);
	assert_int_equal(count_accepted(INTENDED_A_KEY, big, 8), 0);
	assert_int_equal(count_accepted(INTENDED_A_CODES, big, sizeof(big)), 0);
	assert_int_equal(count_accepted(INTENDED_A_CODES, big, 5), 0);
	assert_int_equal(count_accepted(INTENDED_A_TENANT, "", 1), 0);
	assert_int_equal(count_accepted(INTENDED_A_TENANT, "a\0b", 4), 0);
	assert_int_equal(count_accepted(INTENDED_A_UTC_NS, big, 8), 0);
	memset(big, 'x', INTENDED_STRING_SIZE);
	assert_int_equal(count_accepted(INTENDED_A_TENANT, big, INTENDED_STRING_SIZE + 1), 0);
	assert_false(intended_revocation_id(INTENDED_REVOKE_TOKEN, big, &id));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(codes_have_two_prefixes_and_one_spelling),
		cmocka_unit_test(every_code_of_a_full_list_is_found),
		cmocka_unit_test(a_bad_policy_is_refused),
		cmocka_unit_test(a_bad_key_is_refused),
		cmocka_unit_test(keys_are_found_after_a_removal),
		cmocka_unit_test(attributes_make_the_same_snapshot),
		cmocka_unit_test(attributes_stop_at_their_limits),
	};

	key = EVP_RSA_gen(2048);
	other_key = EVP_RSA_gen(2048);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
