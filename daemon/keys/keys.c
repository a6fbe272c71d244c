// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The keys job: what starts and stops its threads, and what it says in the status. */
#include "keys/keys.h"

#include "identity/tamper.h"
#include "job.h"
#include "keys/feed.h"
#include "keys/fetch.h"
#include "keys/keyring.h"
#include "keys/local.h"
#include "keys/push.h"
#include "keys/revocations.h"
#include "keys/trouble.h"
#include "util/clock.h"
#include "util/escape.h"
#include "util/log.h"

#define FIX_FETCH "check the route to the issuer, jwks.url, cloud.ca_file and the system clock"

static bool running;

static void keys_stop(void)
{
	running = false;
	feed_stop();
	push_stop();
	fetch_stop();
	revocations_stop();
}

/* tamper_report() ends the helper with its own status, so tampering is no failure to start. */
static int give_up(int code, const char *what, const struct error *err)
{
	keys_stop();
	if (code != -EBADMSG)
		return code;
	tamper_report(what, "%s", err->text);
	return 0;
}

static int keys_start(struct event_base *loop, const struct config *config, struct error *err)
{
	int ret;

	ret = revocations_start(config, err);
	if (ret)
		return give_up(ret, "revocations", err);
	ret = push_start(config, err) ?: fetch_start(config, err) ?: feed_start(err);
	if (ret)
		return give_up(ret, "key_cache", err);
	control_register(LOCAL_REVOKE_COMMAND, true, local_revoke);
	running = true;
	return 0;
}

static void keys_reload(const struct config *config)
{
	struct error err;

	if (!running)
		return;
	keyring_follow(config);
	if (fetch_start(config, &err))
		log_error("cannot fetch from every issuer; reload again: %s", err.text);
}

/* The first fault stands, and warnings add up. */
static void note(json_t *status, const char *text, const char *fix)
{
	const char *earlier = json_string_value(json_object_get(status, "warning"));
	char joined[4 * sizeof(struct error)];

	if (fix && !json_object_get(status, "fault")) {
		json_object_set_new(status, "fault", escape_to_json(text));
		json_object_set_new(status, "fix", json_string(fix));
		return;
	}
	snprintf(joined, sizeof(joined), "%s%s%s", earlier ?: "", earlier ? "; " : "", text);
	json_object_set_new(status, "warning", escape_to_json(joined));
}

/* Returns how many keys the issuer has. */
static size_t note_issuer(json_t *status, const json_t *issuer)
{
	const char *name = json_string_value(json_object_get(issuer, "issuer"));
	const char *cause = json_string_value(json_object_get(issuer, "error"));
	size_t keys = json_array_size(json_object_get(issuer, "kids"));
	bool stale = json_is_true(json_object_get(issuer, "stale"));
	struct error text;

	if (!keys || stale) {
		error_set(&text, 0, keys ? "the keys of %s are stale: %s" : "%s has no keys: %s",
			  name, cause ?: "a fetch is under way");
		note(status, text.text, FIX_FETCH);
	} else if (cause) {
		error_set(&text, 0, "running on the cached keys of %s: %s", name, cause);
		note(status, text.text, NULL);
	}
	return keys;
}

static json_t *describe_feed(const struct config *config)
{
	json_t *feed = json_pack("{sb}", "on", config->cloud_api_key_file != NULL);
	struct error err;
	u64 age_ms;

	if (feed_sync_age_ms(&age_ms))
		json_object_set_new(feed, "sync_age_secs", json_integer(age_ms / MS_PER_SEC));
	if (trouble_get(TROUBLE_FEED, &err))
		json_object_set_new(feed, "error", escape_to_json(err.text));
	return feed;
}

static json_t *summarise(const struct config *config, size_t keys)
{
	char fetched[48] = "", feed[48] = "off";
	u64 age;

	if (keys_age_secs(&age))
		snprintf(fetched, sizeof(fetched), ", fetched %llu s ago", (unsigned long long)age);
	if (config->cloud_api_key_file && feed_sync_age_ms(&age))
		snprintf(feed, sizeof(feed), "synced %llu s ago", age / MS_PER_SEC);
	else if (config->cloud_api_key_file)
		snprintf(feed, sizeof(feed), "not synced yet");
	return json_sprintf("%zu key%s%s; revocation feed %s", keys, keys == 1 ? "" : "s", fetched,
			    feed);
}

static void keys_status(json_t *status)
{
	const struct config *config = config_get();
	json_t *issuers = keyring_describe(config);
	struct error err;
	size_t keys = 0;

	for (int trouble = 0; trouble < TROUBLE_COUNT; trouble++)
		if (trouble_get(trouble, &err))
			note(status, err.text, trouble_fix(trouble));
	for (size_t i = 0; i < json_array_size(issuers); i++)
		keys += note_issuer(status, json_array_get(issuers, i));
	if (!config->cloud_api_key_file)
		note(status, FEED_OFF_TEXT, NULL);

	json_object_set_new(status, "summary", summarise(config, keys));
	json_object_set_new(status, "issuers", issuers);
	json_object_set_new(status, "feed", describe_feed(config));
	json_object_set_new(status, "revocations_stored", json_integer(revocations_stored()));
	config_put(config);
}

const struct job keys_job = {
	.name = "keys",
	.check = source_check,
	.start = keys_start,
	.reload = keys_reload,
	.status = keys_status,
	.stop = keys_stop,
};
