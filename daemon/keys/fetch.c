// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "keys/fetch.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/param.h>

#include "http/client.h"
#include "keys/keyring.h"
#include "keys/push.h"
#include "util/backoff.h"
#include "util/clock.h"
#include "util/file.h"
#include "util/log.h"
#include "util/worker.h"

#define TIMEOUT_MS 15000
#define COOL_DOWN_MS 10000
#define FIRST_RETRY_MS 1000
#define LONGEST_RETRY_MS 60000
#define LONGEST_SLEEP_MS 3600000

/* Serves the issuer at its own index in the config. Times are on the steady clock. */
struct fetcher {
	struct worker *worker;
	atomic_bool restart;
	atomic_bool early;
	/* The rest belongs to the worker. */
	char source[SOURCE_ID_SIZE];
	u64 due_ms;
	u64 retry_after_ms; /* the server asked for silence until then */
	u64 cool_until_ms;
	struct backoff backoff;
	struct error logged;
	struct jwks set;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* guards each .worker */
static struct fetcher fetchers[INTENDED_MAX_ISSUERS];

/* An ETag is sent back and cached, so only plain text will do. */
static const char *usable_etag(const char *etag)
{
	for (const char *c = etag; *c; c++)
		if (*c < ' ' || *c > '~')
			return "";
	return etag;
}

/* Returns how many keys the issuer has, or a negative errno. */
static int fetch_once(struct fetcher *fetcher, const struct config *config, const char *issuer,
		      const char *url, const char *etag, long *retry_after_ms, struct error *err)
{
	char condition[sizeof("If-None-Match: ") + KEYRING_ETAG_SIZE];
	const char *const headers[] = { "Accept: application/json", *etag ? condition : NULL,
					NULL };
	struct http_request request = {
		.url = url,
		.headers = headers,
		.limit = FILE_LIMIT,
		.timeout_ms = TIMEOUT_MS,
		.ca_file = config->cloud_ca_file,
		.allow_file = true,
	};
	struct keyring_fetch fetch = {
		.issuer = issuer,
		.source = fetcher->source,
		.asked_boot_ms = clock_ns(CLOCK_BOOTTIME) / NS_PER_MS,
	};
	struct http_reply reply;
	int ret;

	snprintf(condition, sizeof(condition), "If-None-Match: %s", etag);
	ret = http_fetch(&request, &reply, err);
	if (ret)
		return ret;
	if (reply.status == 200) {
		ret = jwks_parse(url, &reply.body, &fetcher->set, err);
		fetch.set = &fetcher->set;
		fetch.etag = usable_etag(reply.etag);
	} else if (reply.status != 304 || !*etag) {
		ret = http_reply_error(url, &reply, err);
		*retry_after_ms = reply.retry_after_ms;
	}
	bytes_free(&reply.body);
	return ret ?: (int)keyring_fetched(&fetch);
}

/* A fetch that fails still leaves time for retries before the keys go stale. */
static u64 interval_ms(const struct config *config)
{
	return MIN(config->jwks_refresh_interval_secs * MS_PER_SEC,
		   config->jwks_max_offline_secs * MS_PER_SEC / 2);
}

static void log_once(struct fetcher *fetcher, const char *issuer, const struct error *err)
{
	if (strcmp(fetcher->logged.text, err->text))
		log_warn("cannot fetch the keys of %s, and will retry: %s", issuer, err->text);
	fetcher->logged = *err;
}

static void refresh(struct fetcher *fetcher, const struct config *config, const char *issuer,
		    const char *url)
{
	char etag[KEYRING_ETAG_SIZE];
	long retry_after_ms = 0;
	struct error err;
	int keys;

	/* During a reload; fetch_start() follows. */
	if (!keyring_get_etag(issuer, fetcher->source, etag)) {
		fetcher->due_ms = clock_steady_ms() + FIRST_RETRY_MS;
		return;
	}
	keys = fetch_once(fetcher, config, issuer, url, etag, &retry_after_ms, &err);
	if (worker_stopping())
		return;
	if (!keys)
		error_set(&err, -ENOKEY, "%s: the set holds no usable key", url);

	if (keys > 0) {
		if (fetcher->backoff.failures)
			log_info("fetched the keys of %s", issuer);
		fetcher->backoff.failures = 0;
		fetcher->logged.text[0] = '\0';
		fetcher->due_ms = clock_steady_ms() + interval_ms(config);
	} else {
		keyring_failed(issuer, &err);
		log_once(fetcher, issuer, &err);
		fetcher->backoff.most_ms = MIN(LONGEST_RETRY_MS, interval_ms(config));
		fetcher->backoff.first_ms = MIN(FIRST_RETRY_MS, fetcher->backoff.most_ms);
		fetcher->retry_after_ms = clock_steady_ms() + retry_after_ms;
		fetcher->due_ms =
			clock_steady_ms() + backoff_next_ms(&fetcher->backoff, retry_after_ms);
	}
	push_wake();
}

static void schedule(struct fetcher *fetcher, const struct source *source)
{
	u64 now_ms = clock_steady_ms();

	if (strcmp(fetcher->source, source->id)) {
		memcpy(fetcher->source, source->id, sizeof(fetcher->source));
		fetcher->backoff.failures = 0;
		fetcher->retry_after_ms = 0;
		fetcher->due_ms = 0;
	}
	if (atomic_exchange(&fetcher->restart, false))
		fetcher->due_ms = fetcher->retry_after_ms;
	if (atomic_exchange(&fetcher->early, false) && now_ms >= fetcher->cool_until_ms) {
		fetcher->cool_until_ms = now_ms + COOL_DOWN_MS;
		fetcher->due_ms = fetcher->retry_after_ms;
	}
}

static long step(void *context, const struct config *config)
{
	struct fetcher *fetcher = context;
	size_t index = fetcher - fetchers;
	struct source source;
	const char *issuer;
	struct error err;
	u64 now_ms;

	if (index >= config->verifier_trusted_issuers.count)
		return WORKER_IDLE;
	issuer = config->verifier_trusted_issuers.items[index];
	if (source_of_keys(config, issuer, &source, &err)) {
		log_once(fetcher, issuer, &err);
		return FIRST_RETRY_MS;
	}
	schedule(fetcher, &source);
	if (clock_steady_ms() >= fetcher->due_ms)
		refresh(fetcher, config, issuer, source.url);
	free(source.url);
	now_ms = clock_steady_ms();
	return fetcher->due_ms > now_ms ? MIN(fetcher->due_ms - now_ms, LONGEST_SLEEP_MS) : 0;
}

int fetch_start(const struct config *config, struct error *err)
{
	int ret = 0;

	pthread_mutex_lock(&lock);
	for (size_t i = 0; i < config->verifier_trusted_issuers.count; i++) {
		struct fetcher *fetcher = &fetchers[i];

		fetcher->restart = true;
		if (fetcher->worker)
			worker_wake(fetcher->worker);
		else
			fetcher->worker = worker_create("keys-fetch", step, fetcher, err);
		if (!fetcher->worker)
			ret = -EAGAIN;
	}
	pthread_mutex_unlock(&lock);
	return ret;
}

void fetch_early(bool at_once)
{
	pthread_mutex_lock(&lock);
	for (size_t i = 0; i < ARRAY_SIZE(fetchers) && fetchers[i].worker; i++) {
		if (at_once)
			fetchers[i].restart = true;
		else
			fetchers[i].early = true;
		worker_wake(fetchers[i].worker);
	}
	pthread_mutex_unlock(&lock);
}

void fetch_stop(void)
{
	pthread_mutex_lock(&lock);
	for (size_t i = 0; i < ARRAY_SIZE(fetchers); i++) {
		worker_destroy(fetchers[i].worker);
		fetchers[i].worker = NULL;
	}
	pthread_mutex_unlock(&lock);
}
