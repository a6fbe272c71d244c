// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "keys/revocations.h"

#include <limits.h>
#include <pthread.h>

#include "identity/tamper.h"
#include "keys/push.h"
#include "keys/trouble.h"
#include "link/link.h"
#include "time/attested.h"
#include "util/clock.h"
#include "util/log.h"
#include "util/text.h"
#include "util/worker.h"

#define ENTRY_SIZE sizeof(struct intended_revocation)
#define RETRY_MS 2000
#define FLUSH_SECS 4
#define PRUNE_INTERVAL_MS 60000
#define TIDY_INTERVAL_MS 3600000
/* Entries outlast their tokens by this much, in case attested time is ahead and steps back. */
#define GRACE_MS 3600000

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* guards shared; never held over I/O */
static pthread_cond_t progress = PTHREAD_COND_INITIALIZER;

static struct {
	struct worker *worker;
	struct bytes queue; /* entries that the worker has not taken yet */
	struct feed_place place;
	u64 added; /* counts calls; the next two say up to which the worker has come */
	u64 tried;
	u64 saved;
	u64 stored;
	u64 loaded_epoch;
} shared;

/* The worker's own. Times are on the steady clock. */
static struct {
	struct store *store;
	struct bytes unsaved;
	struct feed_place place;
	u64 taken;
	bool tampered;
	u64 prune_due_ms;
	u64 tidy_due_ms;
	u64 tidy_retry_ms;
} keeper;

int revocations_make(char kind, const char *name, u64 until_ms, struct intended_revocation *entry,
		     struct error *err)
{
	struct intended_id id;

	if (!*name || strlen(name) > INTENDED_MAX_STRING)
		return error_set(err, -EINVAL, "a %s has 1 to %d bytes, not %zu",
				 kind == INTENDED_REVOKE_KEY ? "kid" : "jti", INTENDED_MAX_STRING,
				 strlen(name));
	if (!intended_revocation_id(kind, name, &id))
		return error_set(err, -EIO, "cannot hash \"%s\"", name);
	memcpy(entry->id, &id, sizeof(entry->id));
	entry->until_ms = until_ms;
	return 0;
}

static int to_kernel(void *context, const struct intended_revocation *entries, size_t count,
		     struct error *err)
{
	int ret = count ? link_revoke(entries, count, err) : 0;

	if (ret == -ENOSPC)
		return error_set(err, ret, "the limit of %d live revocations is reached",
				 INTENDED_MAX_REVOCATIONS);
	return ret;
}

static int enqueue(const struct intended_revocation *entries, size_t count,
		   const struct feed_place *place, struct error *err)
{
	int ret = 0;

	pthread_mutex_lock(&lock);
	if (!shared.worker)
		ret = error_set(err, -ESHUTDOWN, "the helper is stopping");
	else if (shared.queue.len / ENTRY_SIZE + count > INTENDED_MAX_REVOCATIONS ||
		 (count && bytes_append(&shared.queue, entries, count * ENTRY_SIZE)))
		ret = error_set(err, -ENOMEM, "too many revocations are waiting to be stored");
	if (!ret) {
		if (place)
			shared.place = *place;
		shared.added++;
		worker_wake(shared.worker);
	}
	pthread_mutex_unlock(&lock);
	return ret;
}

int revocations_add(const struct intended_revocation *entries, size_t count,
		    const struct feed_place *place, struct error *err)
{
	u64 epoch = link_epoch();
	int sent, ret;

	sent = to_kernel(NULL, entries, count, err);
	if (sent && sent != -ENOTCONN)
		return sent;
	ret = enqueue(entries, count, place, err);
	if (ret)
		return ret;
	/* A session that began meanwhile may have been loaded before these were queued. */
	if (sent || link_epoch() != epoch)
		sent = to_kernel(NULL, entries, count, err);
	return sent == -ENOTCONN ? 0 : sent ?: 1;
}

int revocations_flush(struct error *err)
{
	struct timespec deadline;
	u64 wanted;
	bool saved;

	clock_gettime(CLOCK_MONOTONIC, &deadline);
	deadline.tv_sec += FLUSH_SECS;
	pthread_mutex_lock(&lock);
	wanted = shared.added;
	while (shared.tried < wanted)
		if (pthread_cond_clockwait(&progress, &lock, CLOCK_MONOTONIC, &deadline))
			break;
	saved = shared.saved >= wanted;
	pthread_mutex_unlock(&lock);
	if (!saved && !trouble_get(TROUBLE_REVOCATION_STORE, err))
		error_set(err, 0, "the disk has not answered in %d s", FLUSH_SECS);
	return saved ? 0 : -EIO;
}

/* Returns @code. */
static int check_tampering(int code, const struct error *err)
{
	if (code == -EBADMSG) {
		keeper.tampered = true;
		tamper_report("revocations", "%s", err->text);
	}
	return code;
}

/* Entries stay in the queue once as many wait here as the kernel can hold. */
static bool take_queue(void)
{
	bool taken;

	pthread_mutex_lock(&lock);
	taken = (keeper.unsaved.len + shared.queue.len) / ENTRY_SIZE <= INTENDED_MAX_REVOCATIONS &&
		(!shared.queue.len ||
		 !bytes_append(&keeper.unsaved, shared.queue.data, shared.queue.len));
	if (taken) {
		bytes_free(&shared.queue);
		keeper.place = shared.place;
		keeper.taken = shared.added;
	}
	pthread_mutex_unlock(&lock);
	return taken;
}

static int save(void)
{
	struct error err;
	int ret;

	if (keeper.taken == shared.saved)
		return 0;
	ret = store_extend(keeper.store, (void *)keeper.unsaved.data,
			   keeper.unsaved.len / ENTRY_SIZE, &keeper.place, &err);
	trouble_report(TROUBLE_REVOCATION_STORE, ret, &err);
	if (!ret)
		bytes_free(&keeper.unsaved);

	pthread_mutex_lock(&lock);
	shared.tried = keeper.taken;
	if (!ret)
		shared.saved = keeper.taken;
	shared.stored = store_count(keeper.store);
	pthread_cond_broadcast(&progress);
	pthread_mutex_unlock(&lock);
	return ret;
}

static int load_batch(void *context, const struct intended_revocation *entries, size_t count,
		      struct error *err)
{
	return worker_stopping() ? -ENOTCONN : to_kernel(NULL, entries, count, err);
}

static void load(u64 epoch)
{
	struct error err;
	int ret;

	ret = check_tampering(store_scan(keeper.store, load_batch, NULL, &err), &err);
	if (!ret)
		ret = to_kernel(NULL, (void *)keeper.unsaved.data, keeper.unsaved.len / ENTRY_SIZE,
				&err);
	if (ret == -ENOTCONN || trouble_report(TROUBLE_REVOCATION_LOAD, ret, &err))
		return;
	pthread_mutex_lock(&lock);
	shared.loaded_epoch = epoch;
	pthread_mutex_unlock(&lock);
	push_wake();
}

static void prune_kernel(void)
{
	struct error err;

	if (clock_steady_ms() >= keeper.prune_due_ms && !link_revoke(NULL, 0, &err))
		keeper.prune_due_ms = clock_steady_ms() + PRUNE_INTERVAL_MS;
}

static void tidy(void)
{
	u64 now_ms = clock_steady_ms(), past_ms = 0;
	struct attested now;
	struct error err;

	if (attested_now(&now) && now.utc_ms > now.bound_ms + GRACE_MS)
		past_ms = now.utc_ms - now.bound_ms - GRACE_MS;
	if (now_ms < keeper.tidy_retry_ms ||
	    !(store_has_grown(keeper.store) || (past_ms && now_ms >= keeper.tidy_due_ms)))
		return;
	if (check_tampering(store_tidy(keeper.store, past_ms, &err), &err)) {
		log_warn("cannot drop old revocations, and will retry: %s", err.text);
		keeper.tidy_retry_ms = now_ms + PRUNE_INTERVAL_MS;
	} else if (past_ms) {
		keeper.tidy_due_ms = now_ms + TIDY_INTERVAL_MS;
	}
	pthread_mutex_lock(&lock);
	shared.stored = store_count(keeper.store);
	pthread_mutex_unlock(&lock);
}

static long step(void *context, const struct config *config)
{
	/* Read before the queue is taken: revocations_add() relies on that. */
	u64 epoch = link_epoch();
	bool have_all, saved;

	if (keeper.tampered)
		return WORKER_IDLE;
	have_all = take_queue();
	saved = !save();
	if (epoch) {
		prune_kernel();
		if (have_all && !revocations_loaded(epoch))
			load(epoch);
	}
	if (saved && !keeper.tampered && !worker_stopping())
		tidy();
	return RETRY_MS;
}

int revocations_start(const struct config *config, struct error *err)
{
	char path[PATH_MAX];
	int ret;

	snprintf(path, sizeof(path), "%s" REVOCATIONS_SUFFIX, config->jwks_cache_path);
	ret = store_open(path, &keeper.store, err);
	if (ret)
		return ret;
	pthread_mutex_lock(&lock);
	shared.place = *store_place(keeper.store);
	shared.stored = store_count(keeper.store);
	shared.worker = worker_create("revocations", step, NULL, err);
	ret = shared.worker ? 0 : -EAGAIN;
	pthread_mutex_unlock(&lock);
	return ret;
}

void revocations_stop(void)
{
	struct worker *worker;

	pthread_mutex_lock(&lock);
	worker = shared.worker;
	shared.worker = NULL;
	pthread_mutex_unlock(&lock);
	worker_destroy(worker);
	if (worker && !keeper.tampered && take_queue())
		save();
	bytes_free(&keeper.unsaved);
	store_close(keeper.store);
	keeper.store = NULL;
}

bool revocations_loaded(u64 epoch)
{
	bool loaded;

	pthread_mutex_lock(&lock);
	loaded = shared.loaded_epoch == epoch;
	pthread_mutex_unlock(&lock);
	return loaded;
}

void revocations_get_place(struct feed_place *place)
{
	pthread_mutex_lock(&lock);
	*place = shared.place;
	pthread_mutex_unlock(&lock);
}

u64 revocations_stored(void)
{
	u64 stored;

	pthread_mutex_lock(&lock);
	stored = shared.stored;
	pthread_mutex_unlock(&lock);
	return stored;
}
