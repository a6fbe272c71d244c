// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "identity/evidence.h"

#include <stdlib.h>
#include <unistd.h>

#include "audit/files.h"
#include "identity/latch.h"
#include "identity/sealed.h"
#include "identity/statedir.h"
#include "keys/revocations.h"
#include "util/file.h"

#define GATHERED "gathered" /* once this exists, what is outside comes from an unfinished run */
#define UNFINISHED "unfinished/"
#define LARGEST_FILE ((size_t)256 << 20)

static const char *const state_files[] = { STATE_ROOT, STATE_MARK, STATE_PROOF, STATE_LATCH };

static const char *const audit_suffixes[] = {
	"",
	FILES_WAL,
	FILES_SHM,
	FILES_ANCHOR,
	FILES_TAMPER,
	FILES_TAMPER FILES_WAL,
	FILES_TAMPER FILES_SHM,
	FILES_TAMPER FILES_ANCHOR,
};

static const char *const revocation_logs[] = { REVOCATIONS_SUFFIX ".0", REVOCATIONS_SUFFIX ".1" };

/* Where the file "<@base><@suffix>" is, in its own place and in @folder. */
struct places {
	char live[PATH_MAX];
	char kept[PATH_MAX];
};

static void locate(const char *base, const char *suffix, const char *folder, struct places *file)
{
	snprintf(file->live, sizeof(file->live), "%s%s", base, suffix);
	statedir_path(folder, basename(file->live), file->kept);
}

static int copy_file(const char *from, const char *to, struct error *err)
{
	struct bytes contents;
	int ret;

	ret = file_read(from, LARGEST_FILE, &contents, err);
	ret = ret ?: file_replace(to, contents.data, contents.len, 0600, err);
	bytes_free(&contents);
	return ret;
}

static int move_file(const char *base, const char *suffix, const char *folder, struct error *err)
{
	struct places file;
	int ret;

	locate(base, suffix, folder, &file);
	if (!statedir_exists(file.live))
		return 0;
	if (!rename(file.live, file.kept))
		return file_sync_parent(file.kept, err) ?: file_sync_parent(file.live, err);
	if (errno != EXDEV)
		return error_errno(err, "cannot move %s to %s", file.live, folder);

	/* The key cache may be on another file system. */
	ret = copy_file(file.live, file.kept, err);
	if (!ret && unlink(file.live))
		return error_errno(err, "cannot remove %s", file.live);
	return ret ?: file_sync_parent(file.live, err);
}

static int move_all(const struct config *config, const char *folder, struct error *err)
{
	const char *buffer = config->audit_buffer_path, *cache = config->jwks_cache_path;
	char home[PATH_MAX];
	int ret;

	statedir_path(buffer, "", home);
	ret = file_make_parents(folder, err);
	for (size_t i = 0; !ret && i < ARRAY_SIZE(audit_suffixes); i++)
		ret = move_file(buffer, audit_suffixes[i], folder, err);
	for (size_t i = 0; !ret && i < ARRAY_SIZE(state_files); i++)
		ret = move_file(home, state_files[i], folder, err);
	for (size_t i = 0; !ret && i < ARRAY_SIZE(revocation_logs); i++)
		ret = move_file(cache, revocation_logs[i], folder, err);
	ret = ret ?: move_file(cache, REVOCATIONS_SUFFIX, folder, err);
	return ret ?: move_file(cache, "", folder, err);
}

int evidence_gather(const struct config *config, struct evidence *evidence, struct error *err)
{
	const char *folder = evidence->folder;
	char path[PATH_MAX], name[32];
	unsigned int number = 0;
	struct places buffer;
	int ret;

	*evidence = (struct evidence){ 0 };
	do {
		snprintf(name, sizeof(name), STATE_EVIDENCE "/%04u/", ++number);
		statedir_path(config->audit_buffer_path, name, evidence->final);
	} while (!access(evidence->final, F_OK));
	statedir_path(config->audit_buffer_path, STATE_PENDING "/", evidence->folder);
	if (statedir_exists(statedir_path(folder, GATHERED, path)))
		ret = move_all(config, statedir_path(folder, UNFINISHED, path), err);
	else
		ret = move_all(config, folder, err) ?: file_replace(path, "", 0, 0600, err);
	evidence->latch = latch_describe(folder);
	locate(config->audit_buffer_path, "", folder, &buffer);
	if (statedir_exists(buffer.kept))
		statedir_path(evidence->final, basename(buffer.kept), evidence->buffer);
	return ret;
}

/* Reads the head of the kept revocations, if the kept root vouches for it and for its log. */
static int read_revocations(const struct config *config, struct tpm *tpm, const char *path,
			    char *purpose, struct bytes *head, struct error *err)
{
	struct store *store = NULL;
	struct root old;
	int ret;

	ret = root_read(path, &old, err) ?: root_unlock(config, tpm, &old, err);
	if (!ret)
		root_use(old.key);
	explicit_bzero(&old, sizeof(old));
	ret = ret ?: store_open(path, &store, err);
	store_close(store);
	if (!ret && !sealed_peek(path, purpose))
		return error_set(err, -EIO, "cannot read %s", path);
	return ret ?: sealed_read(path, purpose, FILE_LIMIT, head, err);
}

int evidence_restore_revocations(const struct config *config, struct tpm *tpm,
				 const struct root *next, struct evidence *evidence,
				 struct error *err)
{
	char purpose[SEALED_PURPOSE_SIZE];
	struct bytes data = { 0 };
	struct places head, log;
	int ret = 0;

	locate(config->jwks_cache_path, REVOCATIONS_SUFFIX, evidence->folder, &head);
	if (statedir_exists(head.kept))
		ret = read_revocations(config, tpm, head.kept, purpose, &data, err);
	root_use(next->key);
	if (ret == -ENOENT || ret == -EBADMSG || ret == -ENOKEY) {
		evidence->revocations = REVOCATIONS_LOST;
		return 0;
	}
	if (!data.data)
		return ret;

	for (size_t i = 0; !ret && i < ARRAY_SIZE(revocation_logs); i++) {
		locate(config->jwks_cache_path, revocation_logs[i], evidence->folder, &log);
		if (statedir_exists(log.kept))
			ret = copy_file(log.kept, log.live, err);
	}
	ret = ret ?: sealed_write(head.live, purpose, data.data, data.len, err);
	evidence->revocations = REVOCATIONS_KEPT;
	bytes_free(&data);
	return ret;
}

int evidence_close(const struct config *config, struct evidence *evidence, struct error *err)
{
	char path[PATH_MAX];

	if (rename(evidence->folder, evidence->final))
		return error_errno(err, "cannot rename %s", evidence->folder);
	unlink(statedir_path(evidence->final, GATHERED, path));
	if (!rmdir(evidence->final))
		*evidence->final = '\0';
	return file_sync_parent(statedir_path(config->audit_buffer_path, STATE_PENDING, path), err);
}
