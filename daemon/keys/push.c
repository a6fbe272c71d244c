// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "keys/push.h"

#include <pthread.h>

#include "config/trust.h"
#include "identity/identity.h"
#include "keys/cache.h"
#include "keys/feed.h"
#include "keys/fetch.h"
#include "keys/revocations.h"
#include "keys/snapshot.h"
#include "keys/trouble.h"
#include "link/link.h"
#include "util/clock.h"
#include "util/log.h"
#include "util/worker.h"

/* The kernel only ever replies, so kid misses are polled. */
#define TICK_MS 100
#define RETRY_MS 2000
#define FEED_PATIENCE_MS 5000

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* guards worker */
static struct worker *worker;

/* The worker's own. Times are on the steady clock. */
static struct {
	struct keyring ring;
	bool inherited; /* the cache held keys at start */
	bool unsaved;
	u64 save_due_ms;

	const struct config *config; /* a reference, to tell a reload by */
	bool overflow;
	bool unsent;
	u64 push_due_ms;
	u64 pushed_epoch;
	u64 started_ms;

	u64 watched_epoch;
	u64 kid_misses;
	bool was_stale;
	struct intended_trust_spec spec;
} state;

/* The kernel's lease is attested time too, and outlives a restart of the helper. */
static void date_fetches(const struct intended_status *kernel)
{
	struct attested now;

	if (attested_now(&now)) {
		keyring_date(&now);
	} else if (kernel && kernel->now_ms) {
		now.utc_ms = kernel->now_ms;
		now.bound_ms = kernel->bound_ns / NS_PER_MS + 1;
		keyring_date(&now);
	}
}

static void save(void)
{
	struct error err;

	if (!state.unsaved || clock_steady_ms() < state.save_due_ms)
		return;
	state.unsaved = trouble_report(
		TROUBLE_CACHE, cache_save(state.config, &state.ring, state.overflow, &err), &err);
	state.save_due_ms = clock_steady_ms() + RETRY_MS;
}

static bool may_push(const struct intended_status *kernel, u64 epoch)
{
	if (state.pushed_epoch == epoch)
		return true;
	/* Grants may stand on an earlier helper's keys: do not end them for want of its cache. */
	if (kernel->trust_generation)
		return state.inherited || keyring_settled() || !kernel->now_ms;
	/* Nothing is admitted before the first snapshot, so revocations go first. */
	return revocations_loaded(epoch) &&
	       (feed_has_tried() || clock_steady_ms() - state.started_ms >= FEED_PATIENCE_MS);
}

static void build_spec(void)
{
	struct intended_policy *policy = &state.spec.policy;
	struct error err;
	size_t left_out;

	config_fill_trust(state.config, identity_actor(), &state.spec);
	left_out = snapshot_add_keys(&state.spec, &state.ring,
				     state.config->jwks_max_offline_secs * MS_PER_SEC);
	error_set(&err, 0, "the issuers publish %zu more than the limit of %d keys", left_out,
		  INTENDED_MAX_KEYS);
	trouble_report(TROUBLE_KEY_LIMIT, left_out ? -ENOSPC : 0, &err);
	for (u32 i = 0; state.overflow && i < policy->issuer_count; i++)
		policy->issuers[i].fresh_until_ms = 0;
}

static void push(const struct intended_status *kernel, u64 epoch)
{
	struct error err;
	int ret;

	if (state.pushed_epoch == epoch && !state.unsent)
		return;
	if (clock_steady_ms() < state.push_due_ms || !may_push(kernel, epoch))
		return;
	build_spec();
	/* may_push() spoke for this session only. */
	if (link_epoch() != epoch)
		return;
	ret = link_set_trust(&state.spec, &err);
	if (ret == -ENOTCONN)
		return;
	if (trouble_report(TROUBLE_PUSH, ret, &err)) {
		state.push_due_ms = clock_steady_ms() + RETRY_MS;
		return;
	}
	state.pushed_epoch = epoch;
	state.unsent = false;
}

/* Keys also go stale ahead of the fetchers' schedule: when attested time jumps, or over a suspend. */
static void watch(const struct link_status *now, u64 epoch)
{
	const struct intended_status *kernel = &now->status;
	bool stale = kernel->keys_fresh_until_ms && kernel->now_ms > kernel->keys_fresh_until_ms;
	bool went_stale = stale && !state.was_stale;
	bool missed = kernel->kid_misses != state.kid_misses;

	if (missed)
		log_debug("a token named the unknown key \"%s\"", now->missed_kid);
	if (state.watched_epoch == epoch && (went_stale || missed))
		fetch_early(went_stale);
	state.watched_epoch = epoch;
	state.kid_misses = kernel->kid_misses;
	state.was_stale = stale;
}

static void notice_changes(void)
{
	bool overflow = trouble_get(TROUBLE_FEED_OVERFLOW, NULL);
	const struct config *config = config_get();
	bool new_keys = keyring_copy(&state.ring);

	if (new_keys || overflow != state.overflow) {
		state.unsaved = true;
		state.save_due_ms = 0;
	}
	if (new_keys || config != state.config || overflow != state.overflow) {
		state.unsent = true;
		state.push_due_ms = 0;
	}
	config_put(state.config);
	state.config = config;
	state.overflow = overflow;
}

static long step(void *context, const struct config *config)
{
	u64 epoch = link_epoch();
	struct link_status kernel;
	struct error err;
	bool linked = epoch && !link_get_status(&kernel, &err);

	if (linked)
		watch(&kernel, epoch);
	date_fetches(linked ? &kernel.status : NULL);
	notice_changes();
	/* In this order, so that the next helper knows all that the kernel does. */
	save();
	if (linked)
		push(&kernel.status, epoch);
	return TICK_MS;
}

int push_start(const struct config *config, struct error *err)
{
	int ret = cache_load(config, &state.ring, &state.overflow, err);

	if (ret < 0)
		return ret;
	if (state.overflow)
		trouble_report(TROUBLE_FEED_OVERFLOW,
			       error_set(err, -ENOSPC, "the feed has not synced since"), err);
	state.unsaved = ret;
	state.inherited = state.ring.count;
	state.started_ms = clock_steady_ms();
	keyring_init(&state.ring);
	keyring_follow(config);

	pthread_mutex_lock(&lock);
	worker = worker_create("keys-push", step, NULL, err);
	ret = worker ? 0 : -EAGAIN;
	pthread_mutex_unlock(&lock);
	return ret;
}

void push_wake(void)
{
	pthread_mutex_lock(&lock);
	worker_wake(worker);
	pthread_mutex_unlock(&lock);
}

void push_stop(void)
{
	struct worker *stopping;

	pthread_mutex_lock(&lock);
	stopping = worker;
	worker = NULL;
	pthread_mutex_unlock(&lock);
	worker_destroy(stopping);
	config_put(state.config);
	state.config = NULL;
}
