// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Key sets as issuers publish them, and their way into a trust snapshot. */
#include <setjmp.h>
#include <stdint.h>
#include <stdlib.h>

#include "keys/snapshot.h"
#include "util/encode.h"
#include "util/log.h"

#include <cmocka.h>

static struct jwks set;
static struct error err;

/* The modulus is @first, then @fill, in @len bytes. */
static json_t *jwk_of(const char *kid, u8 first, u8 fill, size_t len)
{
	u8 modulus[1024];
	json_t *jwk;
	char *n;

	memset(modulus, fill, len);
	modulus[0] = first;
	n = encode_base64url(modulus, len);
	jwk = json_pack("{ss, ss, ss, ss}", "kty", "RSA", "kid", kid, "n", n, "e", "AQAB");
	free(n);
	return jwk;
}

static json_t *good(const char *kid)
{
	return jwk_of(kid, 0x80, 0x55, 256);
}

/* Sets a member to the JSON in @value, or removes it. */
static json_t *with(json_t *jwk, const char *member, const char *value)
{
	if (value)
		json_object_set_new(jwk, member, json_loads(value, JSON_DECODE_ANY, NULL));
	else
		json_object_del(jwk, member);
	return jwk;
}

static int parse(const char *text)
{
	struct bytes bytes = { strdup(text), strlen(text) };
	int ret = jwks_parse("set", &bytes, &set, &err);

	bytes_free(&bytes);
	return ret;
}

static size_t take(json_t *list)
{
	json_t *document = json_pack("{so}", "keys", list);
	char *text = json_dumps(document, 0);

	assert_int_equal(parse(text), 0);
	free(text);
	json_decref(document);
	return set.count;
}

/* A key that is skipped must leave its neighbour alone. */
static bool is_taken(json_t *jwk)
{
	size_t count = take(json_pack("[oo]", jwk, good("neighbour")));

	assert_in_range(count, 1, 2);
	assert_string_equal(set.keys[count - 1].kid, "neighbour");
	return count == 2;
}

static void members_decide_key_by_key(void **state)
{
	static const struct {
		const char *member, *value;
		bool taken;
	} rows[] = {
		{ "use", "\"sig\"", true },
		{ "use", "null", true },
		{ "use", "\"enc\"", false },
		{ "alg", "\"RS256\"", true },
		{ "alg", "\"PS256\"", false },
		{ "key_ops", "[\"sign\", \"verify\"]", true },
		{ "key_ops", "[\"encrypt\"]", false },
		{ "x5c", "[{}, 1]", true },
		{ "kty", "\"EC\"", false },
		{ "kty", NULL, false },
		{ "kid", "\"../tenant:key/1\"", true },
		{ "kid", "\"\"", false },
		{ "kid", "7", false },
		{ "kid", NULL, false },
		{ "n", "\"\"", false },
		{ "n", "\"not base64\"", false },
		{ "n", NULL, false },
		{ "e", "\"Aw\"", true },
		{ "e", "\"Aw==\"", true },
		{ "e", "\"AAABAAE\"", true },
		{ "e", "\"_____w\"", true },
		{ "e", "\"AQ\"", false },
		{ "e", "\"AQAA\"", false },
		{ "e", "\"AQAAAAM\"", false },
		{ "e", "65537", false },
		{ "e", NULL, false },
	};

	for (size_t i = 0; i < ARRAY_SIZE(rows); i++)
		if (is_taken(with(good("a"), rows[i].member, rows[i].value)) != rows[i].taken)
			fail_msg("%s: %s", rows[i].member, rows[i].value ?: "absent");
	assert_false(is_taken(json_string("not an object")));
}

static void sizes_have_limits(void **state)
{
	char kid[INTENDED_MAX_STRING + 2] = "";

	assert_false(is_taken(jwk_of("2047 bits", 0x7f, 0x55, 256)));
	assert_true(is_taken(jwk_of("4096 bits", 0xff, 0x55, 512)));
	assert_false(is_taken(jwk_of("4097 bits", 0x01, 0x55, 513)));
	assert_false(is_taken(jwk_of("8192 bits", 0xff, 0x55, 1024)));
	assert_false(is_taken(jwk_of("even", 0x80, 0x54, 256)));
	assert_true(is_taken(jwk_of("sign byte", 0x00, 0x81, 513)));
	assert_int_equal(set.keys[0].modulus_len, 512);
	assert_int_equal(set.keys[0].modulus[0], 0x81);
	assert_int_equal(set.keys[0].exponent, 65537);

	assert_true(is_taken(good(memset(kid, 'k', INTENDED_MAX_STRING))));
	assert_false(is_taken(good(memset(kid, 'k', INTENDED_MAX_STRING + 1))));
}

static void a_kid_names_one_key(void **state)
{
	json_t *encrypts = with(jwk_of("a", 0x81, 0x55, 256), "use", "\"enc\"");

	assert_int_equal(take(json_pack("[oo]", good("a"), with(good("a"), "e", "\"AAEAAQ\""))), 1);
	assert_int_equal(take(json_pack("[oo]", good("a"), encrypts)), 1);
	assert_int_equal(take(json_pack("[oooo]", good("a"), good("b"),
					jwk_of("a", 0x81, 0x55, 256), good("a"))),
			 1);
	assert_string_equal(set.keys[0].kid, "b");
}

static void take_many(const char *prefix, int count)
{
	json_t *list = json_array();
	char kid[32];

	for (int i = 0; i < count; i++) {
		snprintf(kid, sizeof(kid), "%s%d", prefix, i);
		json_array_append_new(list, good(kid));
	}
	take(list);
}

static void a_full_set_survives_the_cache(void **state)
{
	static struct jwks before;

	take_many("k", INTENDED_MAX_KEYS + 1);
	before = set;
	assert_int_equal(take(jwks_to_json(&before)), INTENDED_MAX_KEYS);
	assert_memory_equal(&set, &before, sizeof(set));
}

static void only_a_key_set_parses(void **state)
{
	static const char *const texts[] = {
		"", "<html>", "[]", "{}", "{\"keys\": {}}", "{\"keys\": null}", "{\"keys\": ["
	};

	for (size_t i = 0; i < ARRAY_SIZE(texts); i++)
		assert_int_equal(parse(texts[i]), -EINVAL);
	assert_int_equal(parse("\xef\xbb\xbf {\"keys\": []}\r\n"), 0);
	assert_int_equal(set.count, 0);
}

static void issuers_share_keys_and_room(void **state)
{
	static struct intended_trust_spec spec = {
		.policy = { .issuer_count = 3, .issuers = { { 0, "a" }, { 0, "b" }, { 0, "c" } } }
	};
	static struct keyring ring;

	ring.count = 2;
	take_many("k", INTENDED_MAX_KEYS);
	ring.issuers[1] = (struct issuer_keys){ "a", true, 1000, .set = set };
	take(json_pack("[oo]", good("k0"), good("own")));
	ring.issuers[0] = (struct issuer_keys){ "b", true, 0, .set = set };

	assert_int_equal(snapshot_add_keys(&spec, &ring, 50), 1);
	assert_int_equal(spec.key_count, INTENDED_MAX_KEYS);
	assert_int_equal(spec.keys[0].issuers, 3);
	assert_int_equal(spec.keys[1].issuers, 1);
	assert_string_equal(spec.keys[2].kid, "own");
	assert_int_equal(spec.keys[2].issuers, 2);
	assert_int_equal(spec.policy.issuers[0].fresh_until_ms, 1050);
	assert_int_equal(spec.policy.issuers[1].fresh_until_ms, 0);
	assert_int_equal(spec.policy.issuers[2].fresh_until_ms, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(members_decide_key_by_key),
		cmocka_unit_test(sizes_have_limits),
		cmocka_unit_test(a_kid_names_one_key),
		cmocka_unit_test(a_full_set_survives_the_cache),
		cmocka_unit_test(only_a_key_set_parses),
		cmocka_unit_test(issuers_share_keys_and_room),
	};

	log_set_level(LOG_LEVEL_ERROR);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
