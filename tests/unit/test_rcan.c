// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Canonical JSON, the dialects and signatures. The commands and the job have system tests. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include <cmocka.h>

#include "rcan/manifest.h"
#include "rcan/peer.h"
#include "rcan/ruri.h"
#include "util/file.h"

#define NOW_MS 1775001600000ULL
#define HASH "sha256:00112233445566778899aabbccddeeff00112233445566778899aabbccddeeff"

static EVP_PKEY *key;
static struct error err;

static void assert_canonical(const char *input, enum rcan_escaping escaping, const char *expected)
{
	json_t *value = json_loads(input, JSON_DECODE_ANY | JSON_ALLOW_NUL, NULL);
	size_t len;
	char *text = rcan_canonical(value, escaping, &len);

	assert_string_equal(text, expected);
	assert_int_equal(len, strlen(expected));
	free(text);
	json_decref(value);
}

static void numbers_are_written_as_ecmascript_writes_them(void **state)
{
	assert_canonical("[0.0, -0.0, 50.0, -1.5, 0.1, 1e-6, 1e-7, 1.25e-7, 123456.789e3]",
			 RCAN_RAW_UTF8, "[0,0,50,-1.5,0.1,0.000001,1e-7,1.25e-7,123456789]");
	assert_canonical(
		"[1e20, 1e21, 5e-324, 1.7976931348623157e308, 0.30000000000000004]", RCAN_RAW_UTF8,
		"[100000000000000000000,1e+21,5e-324,1.7976931348623157e+308,0.30000000000000004]");
	assert_canonical("-9223372036854775808", RCAN_RAW_UTF8, "-9223372036854775808");
}

static void strings_are_escaped_by_dialect(void **state)
{
	static const char input[] =
		"\"\\\"\\\\\\/\\b\\f\\n\\r\\t\\u0000\\u001F\\u007F\\u00E9\\uD83E\\uDD16\"";

	assert_canonical(input, RCAN_RAW_UTF8,
			 "\"\\\"\\\\/\\b\\f\\n\\r\\t\\u0000\\u001f\x7fé🤖\"");
	assert_canonical(input, RCAN_ASCII_ONLY,
			 "\"\\\"\\\\/\\b\\f\\n\\r\\t\\u0000\\u001f\\u007f\\u00e9\\ud83e\\udd16\"");
}

static void keys_are_sorted_by_code_point(void **state)
{
	assert_canonical(
		"{\"🤖\":1,\"～\":2,\"é\":3,\"b\":4,\"ab\":5,\"a\":6,\"Z\":7,\"9\":8,\"10\":9,\"\":0}",
		RCAN_RAW_UTF8,
		"{\"\":0,\"10\":9,\"9\":8,\"Z\":7,\"a\":6,\"ab\":5,\"b\":4,\"é\":3,\"～\":2,\"🤖\":1}");
}

static void signed_at_takes_each_spelling_of_a_zone(void **state)
{
	static const char *const same[] = {
		"2026-04-01T00:00:00Z",	  "2026-04-01T00:00:00.000000+00:00",
		"2026-04-01T00:00:00",	  "2026-04-01T05:30:00+0530",
		"2026-03-31T22:00:00-02",
	};
	u64 utc_ms;

	for (size_t i = 0; i < ARRAY_SIZE(same); i++) {
		assert_int_equal(rcan_parse_time("signed_at", same[i], &utc_ms, &err), 0);
		assert_int_equal(utc_ms, NOW_MS);
	}
	assert_int_equal(rcan_parse_time("signed_at", "2026-04-01T00:00:00+0", &utc_ms, &err),
			 -EINVAL);
}

static json_t *signed_sample(enum rcan_dialect dialect)
{
	json_t *draft = json_pack("{ss, ss, ss, s[{ss, ss, ss}, {ss, ss, ss}]}", "rrn",
				  "RRN-000000000001", "firmware_version", "1.0", "build_hash", HASH,
				  "components", "name", "Zé", "version", "1", "hash", HASH, "name",
				  "arm", "version", "2", "hash", HASH);
	json_t *document = rcan_manifest_sign(draft, key, dialect, NOW_MS, &err);

	assert_non_null(document);
	json_decref(draft);
	return document;
}

static void each_dialect_is_told_from_the_others(void **state)
{
	for (unsigned int dialect = 0; dialect < RCAN_SIGNING_DIALECT_COUNT; dialect++) {
		json_t *document = signed_sample(dialect);
		struct rcan_manifest *manifest;

		assert_int_equal(rcan_manifest_verify(document, key, &manifest, &err), 0);
		assert_int_equal(manifest->dialect, dialect);
		assert_string_equal(manifest->signed_at, "2026-04-01T00:00:00Z");
		assert_true(json_equal(manifest->document, document));
		for (unsigned int other = 0; other < RCAN_SIGNING_DIALECT_COUNT; other++)
			assert_int_equal(rcan_manifest_fits(manifest, other), other == dialect);
		rcan_manifest_put(manifest);
		json_decref(document);
	}
}

static void no_changed_byte_verifies(void **state)
{
	json_t *document = signed_sample(RCAN_DIALECT_SPEC);
	char *good = json_dumps(document, JSON_COMPACT);

	for (size_t i = 0; good[i]; i++) {
		struct bytes text = { strdup(good), strlen(good) };
		struct rcan_manifest *manifest;

		text.data[i] ^= 1;
		assert_true(rcan_is_integrity_failure(
			rcan_manifest_parse("changed", &text, key, &manifest, &err)));
		bytes_free(&text);
	}
	free(good);
	json_decref(document);
}

static void a_ruri_signature_covers_the_whole_address(void **state)
{
	char *ruri = rcan_ruri_sign("rcan://registry.example/acme/arm/unit-001?sig=old", key, &err);

	assert_int_equal(rcan_ruri_verify(ruri, key, &err), 0);
	for (size_t i = 0; ruri[i]; i++) {
		ruri[i] ^= 1;
		assert_int_not_equal(rcan_ruri_verify(ruri, key, &err), 0);
		ruri[i] ^= 1;
	}
	free(ruri);
	assert_null(rcan_ruri_sign("rcan://", key, &err));
	assert_null(rcan_ruri_sign("rcan://a/b?x=1", key, &err));
}

static const char *url_fetched_for(const char *url)
{
	static struct rcan_peer_query query;
	json_t *arguments = json_pack("{ss, ss}", "rrn", "RRN-000000000001", "url", url);
	int ret = rcan_peer_query_parse(arguments, &query, &err);

	json_decref(arguments);
	return ret ? "refused" : query.url;
}

static void only_the_well_known_path_of_a_web_url_is_fetched(void **state)
{
	static const char *const refused[] = {
		"file:///manifest", "ftp://peer",      "rcan://peer",	 "peer:7401",
		"http://",	    "http:///a",       "http://peer/a?", "http://peer/a#",
		"http://me@peer",   "http://peer/a b",
	};

	assert_string_equal(url_fetched_for("http://peer:1/"), "http://peer:1" RCAN_MANIFEST_PATH);
	assert_string_equal(url_fetched_for("https://peer/a"), "https://peer/a" RCAN_MANIFEST_PATH);
	assert_string_equal(url_fetched_for("http://peer" RCAN_MANIFEST_PATH),
			    "http://peer" RCAN_MANIFEST_PATH);
	for (size_t i = 0; i < ARRAY_SIZE(refused); i++)
		assert_string_equal(url_fetched_for(refused[i]), "refused");
}

static const char *vector(const char *name, const char *suffix)
{
	static char path[4096];

	if (!getenv("VECTORS"))
		skip();
	snprintf(path, sizeof(path), "%s/rcan/%s%s", getenv("VECTORS"), name, suffix);
	return path;
}

static void public_canonical_cases(void **state)
{
	json_t *file = text_load_json(vector("canonical-json-v1", ".json"), FILE_LIMIT, &err), *one;
	size_t i, len;

	assert_true(json_array_size(json_object_get(file, "cases")) >= 12);
	json_array_foreach(json_object_get(file, "cases"), i, one) {
		char *text = rcan_canonical(json_object_get(one, "input"), RCAN_RAW_UTF8, &len);
		u8 base64[1024];

		assert_true(len < sizeof(base64) / 2);
		EVP_EncodeBlock(base64, (u8 *)text, len);
		assert_string_equal(base64, rcan_text(one, "expected_bytes_base64"));
		free(text);
	}
	json_decref(file);
}

static void public_manifests(void **state)
{
	static const char *const names[] = { "01-plain", "02-non-ascii", "03-empty-components" };

	for (size_t i = 0; i < 2 * ARRAY_SIZE(names); i++) {
		EVP_PKEY *public = rcan_key_load(vector("pub", i % 2 ? ".pem" : ".b64url"),
						 RCAN_PUBLIC_KEY, &err);
		struct rcan_manifest *manifest;
		struct bytes expected;
		char *bytes;
		size_t len;

		assert_non_null(public);
		assert_false(
			rcan_manifest_load(vector(names[i / 2], ".json"), public, &manifest, &err));
		assert_false(file_read(vector(names[i / 2], ".signed-bytes"), FILE_LIMIT, &expected,
				       &err));
		bytes = rcan_manifest_signed_bytes(manifest->document, manifest->dialect, &len);
		assert_int_equal(len, expected.len);
		assert_memory_equal(bytes, expected.data, len);
		assert_true(rcan_manifest_fits(manifest, RCAN_DIALECT_RCAN_PY));
		free(bytes);
		bytes_free(&expected);
		rcan_manifest_put(manifest);
		EVP_PKEY_free(public);
	}
}

static void public_ruri(void **state)
{
	EVP_PKEY *public = rcan_key_load(vector("pub", ".pem"), RCAN_PUBLIC_KEY, &err);
	struct bytes ruri;

	assert_false(text_load(vector("signed-ruri", ".txt"), FILE_LIMIT, &ruri, &err));
	assert_int_equal(rcan_ruri_verify(text_trim(ruri.data), public, &err), 0);
	assert_int_equal(rcan_ruri_verify(ruri.data, key, &err), -EBADMSG);
	bytes_free(&ruri);
	EVP_PKEY_free(public);
}

int main(void)
{
	static const struct CMUnitTest tests[] = {
		cmocka_unit_test(numbers_are_written_as_ecmascript_writes_them),
		cmocka_unit_test(strings_are_escaped_by_dialect),
		cmocka_unit_test(keys_are_sorted_by_code_point),
		cmocka_unit_test(signed_at_takes_each_spelling_of_a_zone),
		cmocka_unit_test(each_dialect_is_told_from_the_others),
		cmocka_unit_test(no_changed_byte_verifies),
		cmocka_unit_test(a_ruri_signature_covers_the_whole_address),
		cmocka_unit_test(only_the_well_known_path_of_a_web_url_is_fetched),
		cmocka_unit_test(public_canonical_cases),
		cmocka_unit_test(public_manifests),
		cmocka_unit_test(public_ruri),
	};
	int failures;

	key = EVP_PKEY_Q_keygen(NULL, NULL, "ED25519");
	failures = cmocka_run_group_tests(tests, NULL, NULL);
	EVP_PKEY_free(key);
	return failures;
}
