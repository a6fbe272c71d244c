// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "rcan/manifest.h"

#include <openssl/sha.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "util/file.h"

char *rcan_manifest_signed_bytes(json_t *document, enum rcan_dialect dialect, size_t *len)
{
	json_t *object = rcan_dialect_signed_object(dialect, document);
	char *bytes = object ? rcan_canonical(object, rcan_dialect_escaping(dialect), len) : NULL;

	json_decref(object);
	return bytes;
}

static void hash_bytes(const char *bytes, size_t len, char hash[RCAN_HASH_SIZE])
{
	u8 digest[SHA256_DIGEST_LENGTH];

	rcan_format_hash(SHA256((const u8 *)bytes, len, digest), hash);
}

/* Later versions of RCAN name their algorithm, or put the signature in an object or another field. */
static bool uses_another_algorithm(const json_t *document)
{
	const json_t *signature = json_object_get(document, "signature");
	const char *algorithm = rcan_text(signature, "alg");

	if (json_is_object(signature))
		return json_object_get(signature, "ml_dsa") ||
		       (*algorithm && strcasecmp(algorithm, "ed25519"));
	return !json_string_length(signature) &&
	       (json_object_get(document, "pq_sig") || json_object_get(document, "pq_alg") ||
		json_object_get(json_object_get(document, "sig"), "ml_dsa"));
}

static int check_fields(const json_t *document, u64 *signed_at_ms,
			u8 signature[ED25519_SIGNATURE_SIZE], struct error *err)
{
	const char *text;

	if (uses_another_algorithm(document))
		return error_set(
			err, -ENOTSUP,
			"unsupported algorithm: it is signed as in later versions of RCAN, and only Ed25519 is supported");
	if (rcan_check_draft(document, err))
		return -EINVAL;
	if (!json_object_get(document, "signed_at") && !json_object_get(document, "signature"))
		return error_set(
			err, -EINVAL,
			"signed_at and signature are missing: sign this draft with `intendedctl manifest sign`");
	text = rcan_string_field(document, "signed_at", err);
	if (!text || rcan_parse_time("signed_at", text, signed_at_ms, err))
		return -EINVAL;
	text = rcan_string_field(document, "signature", err);
	return text ? rcan_signature_decode("signature", text, signature, err) : -EINVAL;
}

static int find_dialect(json_t *document, EVP_PKEY *key, const u8 signature[ED25519_SIGNATURE_SIZE],
			struct rcan_manifest *manifest)
{
	int ret = -EBADMSG;

	for (int dialect = 0; ret == -EBADMSG && dialect < RCAN_DIALECT_COUNT; dialect++) {
		size_t len;
		char *bytes = rcan_manifest_signed_bytes(document, dialect, &len);

		ret = bytes ? ed25519_verify(key, bytes, len, signature) : -ENOMEM;
		if (!ret) {
			manifest->dialect = dialect;
			hash_bytes(bytes, len, manifest->signed_bytes_hash);
		}
		free(bytes);
	}
	return ret;
}

/* Names what @document says and @covered does not. */
static json_t *uncovered_fields(json_t *document, const json_t *covered)
{
	const json_t *components = json_object_get(covered, "components");
	json_t *names = json_array(), *value, *component;
	const char *key;
	int failed = !names;
	size_t i;

	json_object_foreach(document, key, value) {
		if (strcmp(key, "components") && !json_equal(value, json_object_get(covered, key)))
			failed |= json_array_append_new(names, json_string(key));
	}
	json_array_foreach(json_object_get(document, "components"), i, component) {
		const json_t *plain = json_array_get(components, i);

		if (plain == component)
			continue;
		json_object_foreach(component, key, value) {
			if (!json_object_get(plain, key))
				failed |= json_array_append_new(
					names, json_sprintf("components[%zu].%s", i, key));
		}
	}
	if (!failed)
		return names;
	json_decref(names);
	return NULL;
}

static int keep_signed_fields(json_t *document, struct rcan_manifest *manifest)
{
	json_t *covered = rcan_dialect_covered_fields(manifest->dialect, document);

	manifest->document = covered;
	if (json_object_set(covered, "signature", json_object_get(document, "signature")))
		return -ENOMEM;
	manifest->rrn = rcan_text(covered, "rrn");
	manifest->firmware_version = rcan_text(covered, "firmware_version");
	manifest->build_hash = rcan_text(covered, "build_hash");
	manifest->signed_at = rcan_text(covered, "signed_at");
	manifest->signature = rcan_text(covered, "signature");
	manifest->components = json_object_get(covered, "components");
	manifest->unsigned_fields = uncovered_fields(document, covered);
	return manifest->unsigned_fields ? 0 : -ENOMEM;
}

int rcan_manifest_verify(json_t *document, EVP_PKEY *key, struct rcan_manifest **manifest,
			 struct error *err)
{
	u8 signature[ED25519_SIGNATURE_SIZE];
	struct rcan_manifest *verified;
	u64 signed_at_ms = 0;
	int ret = check_fields(document, &signed_at_ms, signature, err);

	if (ret)
		return ret;
	verified = calloc(1, sizeof(*verified));
	if (!verified)
		return error_no_memory(err);
	atomic_init(&verified->references, 1);
	verified->signed_at_ms = signed_at_ms;
	ret = find_dialect(document, key, signature, verified);
	if (!ret)
		ret = keep_signed_fields(document, verified);
	if (!ret) {
		*manifest = verified;
		return 0;
	}
	rcan_manifest_put(verified);
	if (ret != -EBADMSG)
		return error_set(err, ret, "out of memory");
	return error_set(
		err, ret,
		"the signature is invalid: the manifest was changed after signing, or was signed with another key");
}

int rcan_manifest_parse(const char *name, struct bytes *text, EVP_PKEY *key,
			struct rcan_manifest **manifest, struct error *err)
{
	json_t *document = text_parse_json(name, text, err);
	int ret;

	if (!document)
		return -EINVAL;
	ret = rcan_manifest_verify(document, key, manifest, err);
	json_decref(document);
	return ret ? error_prefix(err, ret, "%s", name) : 0;
}

int rcan_manifest_load(const char *path, EVP_PKEY *key, struct rcan_manifest **manifest,
		       struct error *err)
{
	struct bytes text = { 0 };
	int ret = file_read(path, RCAN_MANIFEST_LIMIT, &text, err);

	if (ret)
		return rcan_is_integrity_failure(ret) ? -EIO : ret;
	ret = rcan_manifest_parse(strcmp(path, "-") ? path : "standard input", &text, key, manifest,
				  err);
	bytes_free(&text);
	return ret;
}

struct rcan_manifest *rcan_manifest_get(struct rcan_manifest *manifest)
{
	if (manifest)
		atomic_fetch_add(&manifest->references, 1);
	return manifest;
}

void rcan_manifest_put(struct rcan_manifest *manifest)
{
	if (!manifest || atomic_fetch_sub(&manifest->references, 1) != 1)
		return;
	json_decref(manifest->document);
	json_decref(manifest->unsigned_fields);
	free(manifest);
}

bool rcan_manifest_fits(const struct rcan_manifest *manifest, enum rcan_dialect dialect)
{
	char hash[RCAN_HASH_SIZE];
	size_t len;
	char *bytes = rcan_manifest_signed_bytes(manifest->document, dialect, &len);

	if (!bytes)
		return false;
	hash_bytes(bytes, len, hash);
	free(bytes);
	return !strcmp(hash, manifest->signed_bytes_hash);
}

u64 rcan_manifest_age_days(const struct rcan_manifest *manifest, u64 now_ms)
{
	if (now_ms < manifest->signed_at_ms)
		return 0;
	return (now_ms - manifest->signed_at_ms) / RCAN_DAY_MS;
}

static int check_all_covered(json_t *dated, const json_t *covered, enum rcan_dialect dialect,
			     struct error *err)
{
	json_t *names = uncovered_fields(dated, covered);
	int ret = 0;

	if (!names)
		ret = error_no_memory(err);
	else if (json_array_size(names))
		ret = error_set(
			err, -EINVAL,
			"the %s dialect cannot sign the field %s: remove it, or use the spec dialect",
			rcan_dialect_name(dialect),
			rcan_excerpt(json_string_value(json_array_get(names, 0))).text);
	json_decref(names);
	return ret;
}

static int add_signature(json_t *document, EVP_PKEY *key, enum rcan_dialect dialect,
			 struct error *err)
{
	size_t len;
	char *bytes = rcan_manifest_signed_bytes(document, dialect, &len), *signature;
	int ret;

	if (!bytes)
		return error_no_memory(err);
	signature = rcan_key_sign(key, bytes, len, err);
	free(bytes);
	if (!signature)
		return -EINVAL;
	ret = json_object_set_new(document, "signature", json_string(signature));
	free(signature);
	return ret ? error_no_memory(err) : 0;
}

json_t *rcan_manifest_sign(json_t *draft, EVP_PKEY *key, enum rcan_dialect dialect, u64 now_ms,
			   struct error *err)
{
	json_t *dated, *document = NULL;
	char now[UTC_TEXT_SIZE];

	if (rcan_check_draft(draft, err))
		return NULL;
	dated = json_copy(draft);
	json_object_del(dated, "signature");
	if (!json_object_set_new(dated, "signed_at", json_string(rcan_format_time(now_ms, now))))
		document = rcan_dialect_covered_fields(dialect, dated);
	if (!document) {
		error_no_memory(err);
	} else if (check_all_covered(dated, document, dialect, err) ||
		   add_signature(document, key, dialect, err)) {
		json_decref(document);
		document = NULL;
	}
	json_decref(dated);
	return document;
}
