// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The manufacturer's commands: keygen, build, sign and sign-ruri. */
#include "ctl/manifest.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "rcan/manifest.h"
#include "rcan/ruri.h"
#include "util/clock.h"
#include "util/file.h"

int manifest_keygen(const struct rcan_arguments *arguments)
{
	const char *private_path = arguments->value[OPT_KEY];
	const char *public_path = arguments->value[OPT_PUBLIC_KEY];
	char beside[PATH_MAX + sizeof(".pub")];
	struct error err;

	if (!public_path) {
		snprintf(beside, sizeof(beside), "%s.pub", private_path);
		public_path = beside;
	}
	if (rcan_key_generate(private_path, public_path, &err))
		return ctl_fail("%s", err.text);
	rcan_print_field("private key", private_path);
	rcan_print_field("public key", public_path);
	return CTL_YES;
}

/* Indented, unless only the compact form is within the limit. */
static int format_document(const json_t *document, struct bytes *text, struct error *err)
{
	static const size_t styles[] = { JSON_INDENT(2), JSON_COMPACT };

	for (size_t i = 0; i < ARRAY_SIZE(styles); i++) {
		char *dump = json_dumps(document, styles[i]);
		bool failed = !dump || bytes_append(text, dump, strlen(dump)) ||
			      bytes_append(text, "\n", 1);

		free(dump);
		if (failed)
			return error_no_memory(err);
		if (text->len <= RCAN_MANIFEST_LIMIT)
			return 0;
		bytes_free(text);
	}
	return error_set(err, -EFBIG,
			 "the manifest would be over the limit of %zu bytes: list fewer components",
			 RCAN_MANIFEST_LIMIT);
}

/* Takes over @document; NULL stands for the failure in @err. */
static int emit(json_t *document, const char *path, struct error *err)
{
	struct bytes text = { 0 };
	int ret = document ? format_document(document, &text, err) : -EINVAL;

	if (!ret && path && strcmp(path, "-"))
		ret = file_replace(path, text.data, text.len, 0644, err);
	else if (!ret && (fputs(text.data, stdout) == EOF || fflush(stdout)))
		ret = error_errno(err, "cannot write to standard output");
	bytes_free(&text);
	json_decref(document);
	return ret ? ctl_fail("%s", err->text) : CTL_YES;
}

/* A slip in --output must not cost a key or a bundle, nor put a file in a device's place. */
static int check_output(const char *output, const char *input, struct error *err)
{
	struct stat out, in;

	if (!output || stat(output, &out))
		return 0;
	if (!S_ISREG(out.st_mode))
		return error_set(err, -EINVAL, "--output %s is not a plain file", output);
	if (!stat(input, &in) && in.st_dev == out.st_dev && in.st_ino == out.st_ino)
		return error_set(err, -EINVAL, "--output would overwrite %s: choose another name",
				 input);
	return 0;
}

static int hash_input(const char *path, const char *output, char hash[RCAN_HASH_SIZE],
		      struct error *err)
{
	return check_output(output, path, err) ?: rcan_hash_file(path, hash, err);
}

/* NAME@VERSION=FILE. A name may hold "@", and a path anything. */
static int add_component(json_t *components, const char *operand, const char *output,
			 struct error *err)
{
	const char *equals = strchr(operand, '=');
	const char *at = equals ? memrchr(operand, '@', equals - operand) : NULL;
	char hash[RCAN_HASH_SIZE];
	json_t *component;

	if (!at || at == operand || at + 1 == equals || !equals[1])
		return error_set(
			err, -EINVAL,
			"\"%s\" must be NAME@VERSION=FILE, as in runtime@3.2.0=bin/runtime",
			operand);
	if (hash_input(equals + 1, output, hash, err))
		return -EINVAL;
	component = json_pack("{ss%, ss%, ss}", "name", operand, (size_t)(at - operand), "version",
			      at + 1, (size_t)(equals - at - 1), "hash", hash);
	if (json_array_append_new(components, component))
		return error_set(err, -EINVAL, "\"%s\": the name and version must be UTF-8",
				 operand);
	return 0;
}

static json_t *build_draft(const struct rcan_arguments *arguments, struct error *err)
{
	const char *output = arguments->value[OPT_OUTPUT];
	char build_hash[RCAN_HASH_SIZE];
	json_t *draft;
	int ret = 0;

	if (rcan_check_rrn(arguments->value[OPT_RRN], err) ||
	    hash_input(arguments->value[OPT_BUNDLE], output, build_hash, err))
		return NULL;
	draft = json_pack("{ss, ss, ss, s[]}", "rrn", arguments->value[OPT_RRN], "firmware_version",
			  arguments->value[OPT_FIRMWARE_VERSION], "build_hash", build_hash,
			  "components");
	if (!draft)
		ret = error_set(err, -EINVAL, "--firmware-version must be UTF-8");
	for (int i = 0; !ret && i < arguments->operand_count; i++)
		ret = add_component(json_object_get(draft, "components"), arguments->operands[i],
				    output, err);
	if (!ret && !rcan_check_draft(draft, err))
		return draft;
	json_decref(draft);
	return NULL;
}

int manifest_build(const struct rcan_arguments *arguments)
{
	struct error err;

	return emit(build_draft(arguments, &err), arguments->value[OPT_OUTPUT], &err);
}

static json_t *sign_file(const char *path, EVP_PKEY *key, enum rcan_dialect dialect,
			 struct error *err)
{
	json_t *draft = text_load_json(path, RCAN_MANIFEST_LIMIT, err), *manifest;

	if (!draft)
		return NULL;
	manifest =
		rcan_manifest_sign(draft, key, dialect, clock_ns(CLOCK_REALTIME) / NS_PER_MS, err);
	if (!manifest)
		error_prefix(err, -EINVAL, "%s", path);
	json_decref(draft);
	return manifest;
}

int manifest_sign(const struct rcan_arguments *arguments)
{
	const char *key_path = arguments->value[OPT_KEY], *output = arguments->value[OPT_OUTPUT];
	enum rcan_dialect dialect;
	struct error err;
	json_t *manifest;
	EVP_PKEY *key;

	if (rcan_dialect_parse(arguments->value[OPT_DIALECT] ?: "spec", &dialect, &err) ||
	    check_output(output, key_path, &err))
		return ctl_fail("%s", err.text);
	key = rcan_key_load(key_path, RCAN_PRIVATE_KEY, &err);
	manifest = key ? sign_file(arguments->operands[0], key, dialect, &err) : NULL;
	EVP_PKEY_free(key);
	return emit(manifest, output, &err);
}

int manifest_sign_ruri(const struct rcan_arguments *arguments)
{
	struct error err;
	EVP_PKEY *key = rcan_key_load(arguments->value[OPT_KEY], RCAN_PRIVATE_KEY, &err);
	char *ruri = key ? rcan_ruri_sign(arguments->operands[0], key, &err) : NULL;

	EVP_PKEY_free(key);
	if (!ruri)
		return ctl_fail("%s", err.text);
	puts(ruri);
	free(ruri);
	return CTL_YES;
}
