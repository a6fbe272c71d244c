// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "rcan/firmware.h"

#include <openssl/sha.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "util/file.h"
#include "util/worker.h"

#define BUNDLE_NAME "bundle"
#define BOOT_ID_PATH "/proc/sys/kernel/random/boot_id"

size_t rcan_firmware_file_count(const struct config *config)
{
	return config->rcan_component_files.count + !!config->rcan_bundle_file;
}

/* Maps each name to its hash, or to null if the manifest lists it with two different hashes. */
static json_t *index_components(const struct rcan_manifest *manifest)
{
	json_t *hashes = json_object(), *component;
	size_t i;

	json_array_foreach(manifest->components, i, component) {
		const char *name = rcan_text(component, "name");
		json_t *hash = json_object_get(component, "hash");

		if (json_object_get(hashes, name) &&
		    strcasecmp(rcan_text(hashes, name), json_string_value(hash)))
			hash = json_null();
		if (json_object_set_nocheck(hashes, name, hash)) {
			json_decref(hashes);
			return NULL;
		}
	}
	return hashes;
}

static void note(struct rcan_mismatch *mismatch, const char *name, const struct error *why)
{
	if (mismatch->count++)
		return;
	mismatch->component = rcan_excerpt(name);
	error_set(&mismatch->description, 0, "%s: %s", mismatch->component.text, why->text);
}

static int compare_file(const char *name, const char *path, const char *expected,
			struct rcan_mismatch *mismatch, struct error *err)
{
	char actual[RCAN_HASH_SIZE];
	int ret = rcan_hash_file(path, actual, err);

	if (worker_stopping())
		return error_set(err, -ECANCELED, "the helper is stopping");
	if (ret == -ENOMEM || ret == -EMFILE || ret == -ENFILE)
		return ret;
	if (!ret && strcasecmp(actual, expected))
		ret = error_set(err, -EBADMSG, "%s has the hash %s, but the manifest says %s", path,
				actual, expected);
	if (ret)
		note(mismatch, name, err);
	return 0;
}

int rcan_firmware_compare(const struct config *config, const struct rcan_manifest *manifest,
			  struct rcan_mismatch *mismatch, struct error *err)
{
	const struct config_map *files = &config->rcan_component_files;
	json_t *hashes = index_components(manifest);
	int ret = 0;

	*mismatch = (struct rcan_mismatch){ 0 };
	if (!hashes)
		return error_no_memory(err);
	for (size_t i = 0; !ret && i < files->count; i++) {
		const json_t *hash = json_object_get(hashes, files->names[i]);

		if (json_is_string(hash)) {
			ret = compare_file(files->names[i], files->values[i],
					   json_string_value(hash), mismatch, err);
			continue;
		}
		error_set(err, -ENOENT, "rcan.component_files names it, but the manifest %s",
			  hash ? "lists it with two hashes" : "has no such component");
		note(mismatch, files->names[i], err);
	}
	json_decref(hashes);
	if (!ret && config->rcan_bundle_file)
		ret = compare_file(BUNDLE_NAME, config->rcan_bundle_file, manifest->build_hash,
				   mismatch, err);
	if (mismatch->count > 1)
		error_prefix(&mismatch->description, 0, "%zu files differ; the first",
			     mismatch->count);
	return ret;
}

struct rcan_file_stamp rcan_file_stamp(const char *path)
{
	struct rcan_file_stamp stamp = { 0 };
	struct stat st;

	if (stat(path, &st))
		snprintf(stamp.text, sizeof(stamp.text), "error %d", errno);
	else
		snprintf(stamp.text, sizeof(stamp.text), "%llx %llx %llx %llx.%lx",
			 (unsigned long long)st.st_dev, (unsigned long long)st.st_ino,
			 (unsigned long long)st.st_size, (unsigned long long)st.st_ctim.tv_sec,
			 (unsigned long)st.st_ctim.tv_nsec);
	return stamp;
}

static int append_text(struct bytes *all, const char *text)
{
	return bytes_append(all, text, strlen(text) + 1);
}

void rcan_firmware_stamp(const struct config *config, const struct rcan_manifest *manifest,
			 char stamp[RCAN_HASH_SIZE])
{
	const struct config_map *files = &config->rcan_component_files;
	u8 digest[SHA256_DIGEST_LENGTH];
	struct bytes all = { 0 };
	struct error err;
	int failed = file_read(BOOT_ID_PATH, FILE_LIMIT, &all, &err);

	failed |= append_text(&all, manifest->signature);
	if (config->rcan_bundle_file)
		failed |= append_text(&all, rcan_file_stamp(config->rcan_bundle_file).text);
	for (size_t i = 0; i < files->count; i++) {
		failed |= append_text(&all, files->names[i]);
		failed |= append_text(&all, rcan_file_stamp(files->values[i]).text);
	}
	stamp[0] = '\0';
	if (!failed)
		rcan_format_hash(SHA256((const u8 *)all.data, all.len, digest), stamp);
	bytes_free(&all);
}
