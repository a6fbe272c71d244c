// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* verifier.toml and the allow-list. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <unistd.h>

#include <cmocka.h>

#include "config/config.h"
#include "util/log.h"
#include "util/text.h"

/* Five lines, which leave [verifier] open. */
#define LEAST                                              \
	"[time]\nsource = \"ptp\"\n[verifier]\n"           \
	"trusted_issuers = [\"https://issuer.invalid\"]\n" \
	"policy_allowlist_path = \"policy.json\"\n"
#define ONE_CODE "[\"OIL-1501\"]"

/* Every key of the operator guide. */
static const char full[] = LEAST
	"bound_actor_identity = \" arm-7 \" # a comment\nlisten_addr = \"127.0.0.1:7400\"\n"
	"[jwks]\ncache_path = \"/state/keys\"\nrefresh_interval_secs = 600\n"
	"max_offline_secs = 86_400\n"
	"[audit]\nbuffer_path = \"audit.sqlite\"\nupload_interval_secs = 5\n"
	"upload_max_batch_bytes = 0x10000\nfail_closed_after_gap_secs = 0\n"
	"[logging]\nlevel = \"debug\"\naudit_log_path = \"/log/audit\"\n"
	"[rcan.component_files]\n\"lib.so\" = \"lib/a.so\"\n";

static char folder[32] = "/tmp/test-config-XXXXXX";
static struct error err;

static void save(const char *path, const char *text)
{
	FILE *file = fopen(path, "w");

	assert_non_null(file);
	fputs(text, file);
	fclose(file);
}

static const struct config *load(const char *toml, const char *policy)
{
	save("verifier.toml", toml);
	save("policy.json", policy);
	return config_load("verifier.toml", &err);
}

static void expect_refusal(const char *toml, const char *policy, const char *words)
{
	assert_null(load(toml, policy));
	if (!strstr(err.text, words))
		fail_msg("wanted \"%s\" in: %s", words, err.text);
}

static void values_and_defaults(void **state)
{
	const struct config *config = load(full, ONE_CODE);

	assert_non_null(config);
	assert_string_equal(config->verifier_bound_actor_identity.items[0], "arm-7");
	assert_string_equal(config->jwks_cache_path, "/state/keys");
	assert_non_null(strstr(config->audit_buffer_path, folder));
	assert_int_equal(config->jwks_max_offline_secs, 86400);
	assert_int_equal(config->audit_upload_max_batch_bytes, 65536);
	assert_int_equal(config->logging_level, LOG_LEVEL_DEBUG);
	assert_string_equal(config->rcan_component_files.names[0], "lib.so");
	assert_non_null(strstr(config->rcan_component_files.values[0], folder));

	assert_null(config->verifier_tenant_id);
	assert_false(config->verifier_single_use);
	assert_string_equal(config->verifier_safe_default, "hold-position");
	assert_int_equal(config->time_max_offset_ms, 500);
	assert_true(config_is_set(config, "verifier.listen_addr"));
	assert_false(config_is_set(config, "metrics.listen_addr"));
	config_put(config);
}

static void errors_give_the_line_and_the_fix(void **state)
{
	static const char *const cases[][2] = {
		{ LEAST "tennant_id = \"t\"",
		  "verifier.toml:6: verifier.tennant_id: unknown key; did you mean tenant_id" },
		{ LEAST "upload_url = \"\"", "did you mean upload_url under [audit]" },
		{ LEAST "[jwks]\nmax_offline = 1",
		  ":7: jwks.max_offline: unknown key; did you mean max_offline_secs" },
		{ LEAST "[log]", ":6: log: unknown table; did you mean [logging]" },
		{ "single_use = true\n" LEAST,
		  ":1: single_use: unknown key; did you mean single_use under [verifier]" },
		{ "\"verifier.single_use\" = true\n" LEAST, "unknown key" },
		{ LEAST "[[jwks]]", "must be a table" },
		{ LEAST "single_use = \"true\"", ":6: verifier.single_use: must be true or false" },
		{ LEAST "tenant_id = \"\"", "1 to 255 bytes" },
		{ LEAST "tenant_id = \"a\\u0000b\"", "NUL" },
		{ LEAST "tenant_id = 7", "must be a string" },
		{ LEAST "tenant_id = tnt", "verifier.toml:6: not valid TOML" },
		{ LEAST "tenant_id = \"\xfc\"\n", "save the file as UTF-8" },
		{ LEAST "bound_actor_identity = [\"a\", \"a\"]", "twice" },
		{ LEAST "listen_addr = \"7400\"", "127.0.0.1:7400" },
		{ LEAST "[jwks]\nurl = \"http://issuer.invalid\"", "loopback only" },
		{ LEAST "[audit]\nupload_url = \"file:///x\"", "https://" },
		{ LEAST "[audit]\nupload_url = \"https://me:secret@x.invalid\"", "password" },
		{ LEAST "[jwks]\ncache_path = \"\"", "must name a file" },
		{ LEAST "[jwks]\nmax_offline_secs = 0", "from 1 to" },
		{ LEAST "[jwks]\nmax_offline_secs = \"60\"", "without quotes" },
		{ LEAST "[audit]\nfail_closed_after_gap_secs = 0.5", "whole number" },
		{ LEAST "[logging]\nlevel = \"inf\"", "error|warn|info|debug" },
		{ "[verifier]\ntrusted_issuers = []", ":2: verifier.trusted_issuers: must have" },
		{ "[verifier]\ntrusted_issuers = ['1','2','3','4','5','6','7','8','9']",
		  "limit is 8" },
		{ "", "add trusted_issuers under [verifier]" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		expect_refusal(cases[i][0], ONE_CODE, cases[i][1]);
}

static void allow_list_is_sorted_and_merged(void **state)
{
	const struct config *config =
		load(LEAST, "\xef\xbb\xbf{\"require_safety_bit\": [\"OIL-9\", \"OIL-5\"],\r\n"
			    "\"allow\": [\"OIL-1501\", \" OI-9 \", \"OIL-700\", \"OI-1501\"]}");
	const u32 wanted[] = { 9 | INTENDED_CODE_SAFETY, 700, 1501 };

	assert_non_null(config);
	assert_int_equal(config->code_count, ARRAY_SIZE(wanted));
	assert_memory_equal(config->codes, wanted, sizeof(wanted));
	config_put(config);
}

static void bad_allow_lists(void **state)
{
	expect_refusal(LEAST, "[\n\"OIL-1\",\n\"OIL-15*\"]", "policy.json:3: \"OIL-15*\" is not");
	expect_refusal(LEAST, "[1501]", "write it as \"OIL-1501\"");
	expect_refusal(LEAST, "{\"allow\": [],\n\"require_safety\": []}", ":2: \"require_safety\"");
	expect_refusal(LEAST, "{\"allow\": [], \"require_safety_bit\": true}", "must be a list");
	expect_refusal(LEAST, "{\"allow\": [], \"allow\": []}", "duplicate");
	expect_refusal(LEAST, "{}", "\"allow\" is missing");
	expect_refusal(LEAST, "", "empty");
}

static void append(struct bytes *text, const char *more)
{
	assert_int_equal(bytes_append(text, more, strlen(more)), 0);
}

static void limits(void **state)
{
	struct bytes policy = { 0 }, toml = { 0 };
	const struct config *config;
	char code[32];

	for (int i = INTENDED_MAX_CODES; i; i--) {
		snprintf(code, sizeof(code), "%c\"OIL-%d\"", policy.len ? ',' : '[', i);
		append(&policy, code);
	}
	append(&policy, "]");
	config = load(LEAST, policy.data);
	assert_int_equal(config->code_count, INTENDED_MAX_CODES);
	config_put(config);
	policy.len--;
	append(&policy, ",\"OIL-9999\"]");
	expect_refusal(LEAST, policy.data, "limit of 4096");

	while (toml.len < 1000000)
		append(&toml, "a.");
	append(&toml, "a = 1\n");
	expect_refusal(toml.data, ONE_CODE, "dots");
	while (toml.len <= 1 << 20)
		append(&toml, "# padding\n");
	expect_refusal(toml.data, ONE_CODE, "over the limit");
	bytes_free(&policy);
	bytes_free(&toml);
}

/* A reload parses inside the running helper, so no slip of the hand may crash it. */
static void no_typo_crashes(void **state)
{
	static const char slips[] = "[]{}=.,\"'#\\\n -+_:0xeT\xc3";
	unsigned int seed = 1, refused = 0;
	char toml[sizeof(full)];

	for (int i = 0; i < 1500; i++) {
		const struct config *config;

		memcpy(toml, full, sizeof(toml));
		for (int slip = 0; slip <= i % 3; slip++)
			toml[rand_r(&seed) % strlen(full)] = slips[rand_r(&seed) % sizeof(slips)];
		config = load(toml, ONE_CODE);
		if (!config)
			assert_non_null(strstr(err.text, "verifier.toml"));
		refused += !config;
		config_put(config);
	}
	assert_in_range(refused, 1000, 1499);
}

static void a_reference_outlives_a_reload(void **state)
{
	const struct config *old, *next = load(LEAST "tenant_id = \"two\"", ONE_CODE);
	json_t *diff;
	char *text;

	config_publish(load(LEAST, ONE_CODE));
	old = config_get();
	assert_int_equal(config_check_reload(old, next, &err), 0);
	config_publish(next);
	diff = config_diff(old, next);
	config_put(old);
	config_publish(NULL);

	text = json_dumps(diff, JSON_COMPACT);
	assert_string_equal(text, "{\"verifier.tenant_id\":{\"from\":null,\"to\":\"two\"}}");
	free(text);
	json_decref(diff);
}

static int enter_folder(void **state)
{
	return !mkdtemp(folder) || chdir(folder);
}

static int remove_folder(void **state)
{
	return unlink("verifier.toml") || unlink("policy.json") || rmdir(folder);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(values_and_defaults),
		cmocka_unit_test(errors_give_the_line_and_the_fix),
		cmocka_unit_test(allow_list_is_sorted_and_merged),
		cmocka_unit_test(bad_allow_lists),
		cmocka_unit_test(limits),
		cmocka_unit_test(no_typo_crashes),
		cmocka_unit_test(a_reference_outlives_a_reload),
	};

	return cmocka_run_group_tests(tests, enter_folder, remove_folder);
}
