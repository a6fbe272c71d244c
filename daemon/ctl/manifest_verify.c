// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* intendedctl manifest verify and verify-ruri. They show nothing but what the signature covers. */
#include "ctl/manifest.h"

#include <stdio.h>

#include "rcan/manifest.h"
#include "rcan/ruri.h"
#include "util/clock.h"
#include "util/escape.h"

/* The one that matched, then any other that gives the same bytes. */
static json_t *matching_dialects(const struct rcan_manifest *manifest)
{
	json_t *names = json_pack("[s]", rcan_dialect_name(manifest->dialect));

	for (int other = manifest->dialect + 1; other < RCAN_SIGNING_DIALECT_COUNT; other++) {
		if (rcan_manifest_fits(manifest, other))
			json_array_append_new(names, json_string(rcan_dialect_name(other)));
	}
	return names;
}

static json_t *make_report(const struct rcan_manifest *manifest)
{
	u64 age_days = rcan_manifest_age_days(manifest, clock_ns(CLOCK_REALTIME) / NS_PER_MS);

	/* clang-format off */
	return json_pack("{sb, ss, so, so, sO, ss, sI}",
			 "valid", true,
			 "dialect", rcan_dialect_name(manifest->dialect),
			 "dialects", matching_dialects(manifest),
			 "signed", rcan_dialect_signed_object(manifest->dialect, manifest->document),
			 "unsigned_fields", manifest->unsigned_fields,
			 "signed_bytes_hash", manifest->signed_bytes_hash,
			 "age_days", (json_int_t)age_days);
	/* clang-format on */
}

static void print_names(const char *label, const json_t *names)
{
	struct error line = { "" };

	for (size_t i = 0; i < json_array_size(names); i++) {
		size_t used = strlen(line.text);

		snprintf(line.text + used, sizeof(line.text) - used, "%s%s", i ? ", " : "",
			 json_string_value(json_array_get(names, i)));
	}
	if (json_array_size(names))
		rcan_print_field(label, line.text);
}

static void print_report(const struct rcan_manifest *manifest, const json_t *report)
{
	long long age_days = json_integer_value(json_object_get(report, "age_days"));
	char text[128];

	rcan_print_field("signature", "valid");
	print_names("dialect", json_object_get(report, "dialects"));
	rcan_print_field("rrn", manifest->rrn);
	rcan_print_field("firmware_version", manifest->firmware_version);
	rcan_print_field("build_hash", manifest->build_hash);
	snprintf(text, sizeof(text), "%zu", json_array_size(manifest->components));
	rcan_print_field("components", text);
	rcan_print_field("signed_at", manifest->signed_at);
	print_names("NOT SIGNED", manifest->unsigned_fields);
	if (age_days < RCAN_WARNING_DAYS)
		return;
	snprintf(text, sizeof(text), "it is %lld days old, and RCAN asks for a new one every %d",
		 age_days, RCAN_REFRESH_DAYS);
	rcan_print_field("warning", text);
}

static int refuse(int code, const struct error *err, bool as_json)
{
	if (!rcan_is_integrity_failure(code))
		return ctl_fail("%s", err->text);
	if (as_json)
		ctl_print_json(
			json_pack("{sb, so}", "valid", false, "reason", escape_to_json(err->text)));
	else
		ctl_fail("%s", err->text);
	return CTL_NO;
}

int manifest_verify(const struct rcan_arguments *arguments)
{
	struct rcan_manifest *manifest;
	struct error err;
	EVP_PKEY *key = rcan_key_load(arguments->value[OPT_KEY], RCAN_PUBLIC_KEY, &err);
	json_t *report;
	int ret;

	if (!key)
		return ctl_fail("%s", err.text);
	ret = rcan_manifest_load(arguments->operands[0], key, &manifest, &err);
	EVP_PKEY_free(key);
	if (ret)
		return refuse(ret, &err, arguments->value[OPT_JSON]);
	report = make_report(manifest);
	if (!report)
		ret = ctl_fail("out of memory");
	else if (arguments->value[OPT_JSON])
		ctl_print_json(json_incref(report));
	else
		print_report(manifest, report);
	json_decref(report);
	rcan_manifest_put(manifest);
	return ret;
}

int manifest_verify_ruri(const struct rcan_arguments *arguments)
{
	struct error err;
	EVP_PKEY *key = rcan_key_load(arguments->value[OPT_KEY], RCAN_PUBLIC_KEY, &err);
	int ret;

	if (!key)
		return ctl_fail("%s", err.text);
	ret = rcan_ruri_verify(arguments->operands[0], key, &err);
	EVP_PKEY_free(key);
	if (ret)
		return refuse(ret, &err, false);
	rcan_print_field("signature", "valid");
	return CTL_YES;
}
