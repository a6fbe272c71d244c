// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "keys/store.h"

#include <endian.h>
#include <fcntl.h>
#include <limits.h>
#include <openssl/evp.h>
#include <stdlib.h>
#include <sys/param.h>
#include <unistd.h>

#include "keys/state.h"
#include "util/encode.h"
#include "util/file.h"

#define BATCH INTENDED_MAX_REVOCATION_BATCH
#define ENTRY_SIZE sizeof(struct intended_revocation)
#define DIGEST_SIZE 32
#define LEAST_GROWTH 4096
/* A rewrite sorts about this many entries at a time, whatever the log's size. */
#define SORT_ENTRIES 131072

_Static_assert(ENTRY_SIZE == 24, "an entry is stored as it is, with until_ms little-endian");

static const struct state_format format = { "revocations", 1 };

/* A log as the head describes it. Two files take turns, so that a rewrite is atomic. */
struct log {
	int file; /* 0 or 1 */
	u64 count;
	u64 tidy_count; /* after the last rewrite */
	EVP_MD_CTX *digest; /* running, over @count entries */
};

struct store {
	char *path;
	struct log log;
	u8 digest[DIGEST_SIZE];
	struct feed_place place;
	struct intended_revocation batch[BATCH];
};

static const char *log_path(const struct store *store, int file, char path[PATH_MAX])
{
	snprintf(path, PATH_MAX, "%s.%d", store->path, file);
	return path;
}

/* A new digest that goes on from @from, or that starts afresh if that is NULL. */
static EVP_MD_CTX *digest_fork(const EVP_MD_CTX *from)
{
	EVP_MD_CTX *digest = EVP_MD_CTX_new();

	if (digest && (from ? EVP_MD_CTX_copy_ex(digest, from) :
			      EVP_DigestInit_ex(digest, EVP_sha256(), NULL)))
		return digest;
	EVP_MD_CTX_free(digest);
	return NULL;
}

static int digest_peek(const EVP_MD_CTX *digest, u8 value[DIGEST_SIZE], struct error *err)
{
	EVP_MD_CTX *copy = digest_fork(digest);
	bool done = copy && EVP_DigestFinal_ex(copy, value, NULL);

	EVP_MD_CTX_free(copy);
	return done ? 0 : error_openssl(err, "cannot hash the revocations");
}

static int read_entries(struct store *store, FILE *file, const char *path, EVP_MD_CTX *digest,
			store_visit_fn *visit, void *context, struct error *err)
{
	int ret = 0;

	for (u64 done = 0; !ret && done < store->log.count; done += BATCH) {
		size_t count = MIN(store->log.count - done, BATCH);

		if (fread(store->batch, ENTRY_SIZE, count, file) != count)
			return ferror(file) ? error_set(err, -EIO, "%s: %m", path) :
					      error_set(err, -EBADMSG, "%s: is cut short", path);
		if (!EVP_DigestUpdate(digest, store->batch, count * ENTRY_SIZE))
			return error_openssl(err, "cannot hash %s", path);
		for (size_t i = 0; i < count; i++)
			store->batch[i].until_ms = le64toh(store->batch[i].until_ms);
		if (visit)
			ret = visit(context, store->batch, count, err);
	}
	return ret;
}

/* Runs the log through a fresh @digest, and compares that with the head's. */
static int read_log(struct store *store, EVP_MD_CTX *digest, store_visit_fn *visit, void *context,
		    struct error *err)
{
	u8 value[DIGEST_SIZE];
	char path[PATH_MAX];
	FILE *file;
	int ret;

	if (!digest)
		return error_openssl(err, "cannot hash the revocations");
	if (!store->log.count)
		return 0;
	file = fopen(log_path(store, store->log.file, path), "rbe");
	if (!file)
		return error_set(err, errno == ENOENT ? -EBADMSG : -EIO, "%s: %m", path);
	ret = read_entries(store, file, path, digest, visit, context, err) ?:
		      digest_peek(digest, value, err);
	fclose(file);
	if (!ret && memcmp(value, store->digest, DIGEST_SIZE))
		return error_set(err, -EBADMSG, "%s: is not as the helper wrote it", path);
	return ret;
}

int store_scan(struct store *store, store_visit_fn *visit, void *context, struct error *err)
{
	EVP_MD_CTX *digest = digest_fork(NULL);
	int ret = read_log(store, digest, visit, context, err);

	EVP_MD_CTX_free(digest);
	return ret;
}

static int read_head(struct store *store, struct error *err)
{
	json_int_t count, tidy_count, since_ms;
	const char *digest, *source;
	json_t *head;
	int ret;

	ret = state_read(store->path, &format, &head, err);
	if (ret)
		return ret == -ENOENT ? 0 : ret;
	if (json_unpack(head, "{si, sI, sI, ss, ss, sI}", "log", &store->log.file, "count", &count,
			"tidy_count", &tidy_count, "sha256", &digest, "source", &source, "since_ms",
			&since_ms) ||
	    decode_hex(digest, store->digest, DIGEST_SIZE)) {
		ret = error_set(err, -EPROTO, "%s: is incomplete", store->path);
	} else {
		store->log.count = count;
		store->log.tidy_count = tidy_count;
		store->place.since_ms = since_ms;
		snprintf(store->place.source, sizeof(store->place.source), "%s", source);
	}
	json_decref(head);
	return ret;
}

/* Makes @log the store's. Its digest is swapped for the one that the caller then frees. */
static int commit(struct store *store, struct log *log, const struct feed_place *place,
		  struct error *err)
{
	struct log old = store->log;
	char hex[2 * DIGEST_SIZE + 1];
	u8 value[DIGEST_SIZE];
	json_t *head;
	int ret;

	ret = digest_peek(log->digest, value, err);
	if (ret)
		return ret;
	head = json_pack("{si, sI, sI, ss, ss, sI}", "log", log->file, "count",
			 (json_int_t)log->count, "tidy_count", (json_int_t)log->tidy_count,
			 "sha256", encode_hex(value, DIGEST_SIZE, hex), "source", place->source,
			 "since_ms", (json_int_t)place->since_ms);
	ret = state_write(store->path, &format, head, err);
	if (ret)
		return ret;
	memcpy(store->digest, value, DIGEST_SIZE);
	store->place = *place;
	store->log = *log;
	log->digest = old.digest;
	return 0;
}

/* Adds to the end of @log, durably. The head does not know of it yet. */
static int extend(const struct store *store, struct log *log,
		  const struct intended_revocation *entries, size_t count, struct error *err)
{
	char path[PATH_MAX];
	bool written;
	FILE *file;
	int fd, ret;

	if (!count)
		return 0;
	ret = file_make_parents(log_path(store, log->file, path), err);
	if (ret)
		return ret;
	fd = open(path, O_WRONLY | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
	file = fd < 0 ? NULL : fdopen(fd, "wb");
	written = file && !fseeko(file, log->count * ENTRY_SIZE, SEEK_SET);
	for (size_t i = 0; written && i < count; i++) {
		struct intended_revocation entry = entries[i];

		entry.until_ms = htole64(entry.until_ms);
		written = EVP_DigestUpdate(log->digest, &entry, ENTRY_SIZE) &&
			  fwrite(&entry, ENTRY_SIZE, 1, file);
	}
	if (!written || fflush(file) || fdatasync(fd))
		ret = error_set(err, -EIO, "%s: %m", path);
	else if (!log->count)
		ret = file_sync_parent(path, err);
	if (file)
		fclose(file);
	else if (fd >= 0)
		close(fd);
	log->count += count;
	return ret;
}

int store_extend(struct store *store, const struct intended_revocation *entries, size_t count,
		 const struct feed_place *place, struct error *err)
{
	struct log log = store->log;
	int ret;

	log.digest = digest_fork(store->log.digest);
	if (!log.digest)
		return error_openssl(err, "cannot hash the revocations");
	ret = extend(store, &log, entries, count, err) ?: commit(store, &log, place, err);
	EVP_MD_CTX_free(log.digest);
	return ret;
}

/* The live entries whose ids fall into one of @shares parts. Ids are hashes, so parts are even. */
struct share {
	u64 past_ms;
	u32 shares;
	u32 index;
	struct bytes entries;
};

static int collect_share(void *context, const struct intended_revocation *entries, size_t count,
			 struct error *err)
{
	struct share *share = context;

	for (size_t i = 0; i < count; i++) {
		u32 hash = entries[i].id[0] << 8 | entries[i].id[1];

		if (entries[i].until_ms < share->past_ms || hash % share->shares != share->index)
			continue;
		if (bytes_append(&share->entries, &entries[i], ENTRY_SIZE))
			return error_no_memory(err);
	}
	return 0;
}

static int compare_ids(const void *a, const void *b)
{
	return memcmp(a, b, INTENDED_REVOCATION_ID_SIZE);
}

/* Leaves each id once, with its latest expiry. Returns how many that is. */
static size_t merge_repeats(struct intended_revocation *entries, size_t count)
{
	size_t last = 0;

	if (!count)
		return 0;
	qsort(entries, count, ENTRY_SIZE, compare_ids);
	for (size_t i = 1; i < count; i++) {
		if (compare_ids(&entries[last], &entries[i]))
			entries[++last] = entries[i];
		else
			entries[last].until_ms = MAX(entries[last].until_ms, entries[i].until_ms);
	}
	return last + 1;
}

static int copy_live(struct store *store, struct log *log, u64 past_ms, struct error *err)
{
	struct share share = { past_ms, store->log.count / SORT_ENTRIES + 1 };
	int ret = 0;

	for (; !ret && share.index < share.shares; share.index++) {
		struct intended_revocation *entries;

		ret = store_scan(store, collect_share, &share, err);
		entries = (void *)share.entries.data;
		if (!ret)
			ret = extend(store, log, entries,
				     merge_repeats(entries, share.entries.len / ENTRY_SIZE), err);
		bytes_free(&share.entries);
	}
	log->tidy_count = log->count;
	return ret;
}

static int rewrite(struct store *store, u64 past_ms, struct error *err)
{
	struct log log = { .file = !store->log.file };
	char path[PATH_MAX];
	int ret;

	/* A commit that failed late may have left a head that names the other file. */
	ret = store_extend(store, NULL, 0, &store->place, err);
	if (ret)
		return ret;
	unlink(log_path(store, log.file, path));
	log.digest = digest_fork(NULL);
	if (!log.digest)
		return error_openssl(err, "cannot hash the revocations");
	ret = copy_live(store, &log, past_ms, err);
	if (ret) {
		unlink(path);
	} else {
		ret = commit(store, &log, &store->place, err);
		if (!ret)
			unlink(log_path(store, !log.file, path));
	}
	EVP_MD_CTX_free(log.digest);
	return ret;
}

struct tally {
	u64 past_ms;
	u64 ended;
};

static int count_ended(void *context, const struct intended_revocation *entries, size_t count,
		       struct error *err)
{
	struct tally *tally = context;

	for (size_t i = 0; i < count; i++)
		tally->ended += entries[i].until_ms < tally->past_ms;
	return 0;
}

bool store_has_grown(const struct store *store)
{
	return store->log.count >= 2 * store->log.tidy_count + LEAST_GROWTH;
}

int store_tidy(struct store *store, u64 past_ms, struct error *err)
{
	struct tally tally = { past_ms };
	int ret;

	if (!store_has_grown(store)) {
		ret = store_scan(store, count_ended, &tally, err);
		if (ret || !tally.ended || tally.ended < store->log.count / 4)
			return ret;
	}
	return rewrite(store, past_ms, err);
}

int store_open(const char *path, struct store **opened, struct error *err)
{
	struct store *store = calloc(1, sizeof(*store));
	int ret;

	if (store)
		store->path = strdup(path);
	if (!store || !store->path) {
		free(store);
		return error_set(err, -ENOMEM, "%s: out of memory", path);
	}
	store->log.digest = digest_fork(NULL);
	ret = read_head(store, err) ?: read_log(store, store->log.digest, NULL, NULL, err);
	if (ret)
		store_close(store);
	else
		*opened = store;
	return ret;
}

void store_close(struct store *store)
{
	if (!store)
		return;
	EVP_MD_CTX_free(store->log.digest);
	free(store->path);
	free(store);
}

u64 store_count(const struct store *store)
{
	return store->log.count;
}

const struct feed_place *store_place(const struct store *store)
{
	return &store->place;
}
