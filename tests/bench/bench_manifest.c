// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Parsing and verifying a manifest should take time in proportion to its components. */
#include <stdio.h>
#include <stdlib.h>

#include "bench.h"
#include "rcan/manifest.h"

#define ROUNDS 15
#define SIGNED_AT_MS 1775001600000ULL

struct sample {
	EVP_PKEY *key;
	struct bytes text;
};

static json_t *make_draft(size_t count)
{
	json_t *components = json_array();
	char hash[RCAN_HASH_SIZE], name[32];
	u8 digest[32];

	srandom(count);
	for (size_t i = 0; i < count; i++) {
		for (size_t j = 0; j < sizeof(digest); j++)
			digest[j] = random();
		snprintf(name, sizeof(name), "component-%08lx", random());
		json_array_append_new(components,
				      json_pack("{ss, ss, ss}", "name", name, "version", "1.0.0",
						"hash", rcan_format_hash(digest, hash)));
	}
	return json_pack("{ss, ss, ss, so}", "rrn", "RRN-000000000001", "firmware_version", "1.0.0",
			 "build_hash", hash, "components", components);
}

static struct sample make_sample(EVP_PKEY *key, size_t count, enum rcan_dialect dialect)
{
	struct error err;
	json_t *draft = make_draft(count);
	json_t *manifest = rcan_manifest_sign(draft, key, dialect, SIGNED_AT_MS, &err);
	char *text = json_dumps(manifest, JSON_INDENT(2));

	if (!text)
		bench_fail("cannot sign: %s", err.text);
	json_decref(manifest);
	json_decref(draft);
	return (struct sample){ key, { text, strlen(text) } };
}

static bool verify(void *context, size_t call)
{
	struct rcan_manifest *manifest = NULL;
	struct sample *sample = context;
	struct error err;
	int ret = rcan_manifest_parse("sample", &sample->text, sample->key, &manifest, &err);

	rcan_manifest_put(manifest);
	return !ret;
}

static void compare_sizes(EVP_PKEY *key, enum rcan_dialect dialect, const char *title)
{
	struct sample small = make_sample(key, 1000, dialect);
	struct sample large = make_sample(key, 10000, dialect);
	/* Samples of one length suffer alike from a busy machine. */
	struct bench_case cases[] = {
		{ .name = "1,000 components", .run = verify, .context = &small, .batch = 10 },
		{ .name = "10,000 components", .run = verify, .context = &large },
	};

	bench_measure(cases, ARRAY_SIZE(cases), ROUNDS, BENCH_WARM);
	bench_print(title, cases, ARRAY_SIZE(cases));
	bytes_free(&small.text);
	bytes_free(&large.text);
}

int main(void)
{
	EVP_PKEY *key = EVP_PKEY_Q_keygen(NULL, NULL, "ED25519");

	if (!key)
		bench_fail("cannot generate an Ed25519 key");
	compare_sizes(key, RCAN_DIALECT_SPEC, "Verifying an RCAN manifest");
	compare_sizes(key, RCAN_DIALECT_OPENCASTOR,
		      "Verifying an RCAN manifest in OpenCastor's dialect, which is tried third");
	EVP_PKEY_free(key);
	return 0;
}
