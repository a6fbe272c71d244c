// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "keys/keyring.h"

#include <pthread.h>

#include "audit/audit.h"
#include "keys/keys.h"
#include "util/clock.h"
#include "util/encode.h"
#include "util/escape.h"
#include "util/log.h"

/* What is not cached of an issuer. */
struct progress {
	bool undated;
	u64 asked_boot_ms;
	struct error failure; /* empty unless the last fetch failed */
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* guards ring and progress */
static struct keyring ring;
static struct progress progress[INTENDED_MAX_ISSUERS];

static int position(const struct keyring *keys, const char *issuer)
{
	for (size_t i = 0; i < keys->count; i++)
		if (!strcmp(keys->issuers[i].issuer, issuer))
			return i;
	return -1;
}

const struct issuer_keys *keyring_find(const struct keyring *keys, const char *issuer)
{
	int i = position(keys, issuer);

	return i < 0 ? NULL : &keys->issuers[i];
}

static void assign(struct keyring *to, const struct keyring *from)
{
	memcpy(to, from, offsetof(struct keyring, issuers) + from->count * sizeof(*from->issuers));
}

void keyring_init(const struct keyring *cached)
{
	pthread_mutex_lock(&lock);
	ring.serial = 0;
	ring.count = 0;
	if (cached)
		assign(&ring, cached);
	memset(progress, 0, sizeof(progress));
	pthread_mutex_unlock(&lock);
}

static void record_change(const char *issuer, const struct jwks *before, const struct jwks *after)
{
	json_t *added = after ? jwks_kids_not_in(after, before) : json_array();
	json_t *removed = jwks_kids_not_in(before, after);

	for (size_t i = 0; i < json_array_size(added); i++)
		log_info("%s: new key \"%s\"", issuer, json_string_value(json_array_get(added, i)));
	for (size_t i = 0; i < json_array_size(removed); i++)
		log_info("%s: key \"%s\" is withdrawn", issuer,
			 json_string_value(json_array_get(removed, i)));
	if (json_array_size(added) || json_array_size(removed))
		audit_event("keys_changed", json_pack("{ss, sO, sO}", "issuer", issuer, "added",
						      added, "removed", removed));
	json_decref(added);
	json_decref(removed);
}

static bool is_listed(const struct config_list *list, const char *item)
{
	for (size_t i = 0; i < list->count; i++)
		if (!strcmp(list->items[i], item))
			return true;
	return false;
}

static void remove_issuer(size_t i)
{
	record_change(ring.issuers[i].issuer, &ring.issuers[i].set, NULL);
	if (i != --ring.count) {
		ring.issuers[i] = ring.issuers[ring.count];
		progress[i] = progress[ring.count];
	}
	ring.serial++;
}

static void add_issuer(const char *issuer)
{
	struct issuer_keys *keys = &ring.issuers[ring.count];

	memset(keys, 0, sizeof(*keys));
	snprintf(keys->issuer, sizeof(keys->issuer), "%s", issuer);
	memset(&progress[ring.count++], 0, sizeof(*progress));
	ring.serial++;
}

void keyring_follow(const struct config *config)
{
	const struct config_list *trusted = &config->verifier_trusted_issuers;

	pthread_mutex_lock(&lock);
	for (size_t i = ring.count; i--;)
		if (!is_listed(trusted, ring.issuers[i].issuer))
			remove_issuer(i);
	for (size_t i = 0; i < trusted->count; i++)
		if (position(&ring, trusted->items[i]) < 0)
			add_issuer(trusted->items[i]);
	pthread_mutex_unlock(&lock);
}

bool keyring_get_etag(const char *issuer, const char *source, char etag[KEYRING_ETAG_SIZE])
{
	const struct issuer_keys *keys;

	etag[0] = '\0';
	pthread_mutex_lock(&lock);
	keys = keyring_find(&ring, issuer);
	if (keys && keys->known && !strcmp(keys->source, source))
		memcpy(etag, keys->etag, KEYRING_ETAG_SIZE);
	pthread_mutex_unlock(&lock);
	return keys;
}

static void replace_set(struct issuer_keys *keys, const struct keyring_fetch *fetch)
{
	record_change(keys->issuer, &keys->set, fetch->set);
	keys->known = true;
	keys->set = *fetch->set;
	snprintf(keys->source, sizeof(keys->source), "%s", fetch->source);
	snprintf(keys->etag, sizeof(keys->etag), "%s", fetch->etag);
	ring.serial++;
}

size_t keyring_fetched(const struct keyring_fetch *fetch)
{
	size_t count = 0;
	int i;

	pthread_mutex_lock(&lock);
	i = position(&ring, fetch->issuer);
	if (i >= 0) {
		if (fetch->set)
			replace_set(&ring.issuers[i], fetch);
		progress[i] = (struct progress){ true, fetch->asked_boot_ms };
		count = ring.issuers[i].set.count;
	}
	pthread_mutex_unlock(&lock);
	return count;
}

void keyring_failed(const char *issuer, const struct error *err)
{
	int i;

	pthread_mutex_lock(&lock);
	i = position(&ring, issuer);
	if (i >= 0)
		progress[i].failure = *err;
	pthread_mutex_unlock(&lock);
}

void keyring_date(const struct attested *now)
{
	pthread_mutex_lock(&lock);
	for (size_t i = 0; i < ring.count; i++) {
		u64 back_ms = clock_ns(CLOCK_BOOTTIME) / NS_PER_MS - progress[i].asked_boot_ms +
			      now->bound_ms;

		if (!progress[i].undated || back_ms >= now->utc_ms)
			continue;
		progress[i].undated = false;
		ring.issuers[i].fetched_ms = now->utc_ms - back_ms;
		ring.serial++;
	}
	pthread_mutex_unlock(&lock);
}

bool keyring_copy(struct keyring *copy)
{
	bool changed;

	pthread_mutex_lock(&lock);
	changed = copy->serial != ring.serial;
	if (changed)
		assign(copy, &ring);
	pthread_mutex_unlock(&lock);
	return changed;
}

bool keyring_settled(void)
{
	bool settled = true;

	pthread_mutex_lock(&lock);
	for (size_t i = 0; i < ring.count; i++)
		settled &= ring.issuers[i].fetched_ms || progress[i].failure.text[0];
	pthread_mutex_unlock(&lock);
	return settled;
}

static bool get_age_ms(const struct issuer_keys *keys, u64 *age_ms)
{
	struct attested now;

	if (!keys->fetched_ms || !attested_now(&now))
		return false;
	now.utc_ms += now.bound_ms;
	*age_ms = now.utc_ms > keys->fetched_ms ? now.utc_ms - keys->fetched_ms : 0;
	return true;
}

bool keys_age_secs(u64 *age_secs)
{
	u64 age_ms, oldest_ms = 0;
	bool known = false;

	pthread_mutex_lock(&lock);
	for (size_t i = 0; i < ring.count; i++) {
		if (get_age_ms(&ring.issuers[i], &age_ms) && age_ms >= oldest_ms) {
			oldest_ms = age_ms;
			known = true;
		}
	}
	pthread_mutex_unlock(&lock);
	*age_secs = oldest_ms / MS_PER_SEC;
	return known;
}

static json_t *describe(size_t i, const struct config *config)
{
	const struct issuer_keys *keys = &ring.issuers[i];
	json_t *object = json_pack("{ss, so}", "issuer", keys->issuer, "kids",
				   jwks_kids_not_in(&keys->set, NULL));
	char date[UTC_TEXT_SIZE];
	bool stale = !keys->known;
	u64 age_ms;

	if (keys->fetched_ms)
		json_object_set_new(object, "fetched_at",
				    json_string(encode_utc(keys->fetched_ms, date)));
	if (get_age_ms(keys, &age_ms)) {
		json_object_set_new(object, "age_secs", json_integer(age_ms / MS_PER_SEC));
		stale = age_ms > config->jwks_max_offline_secs * MS_PER_SEC;
	}
	json_object_set_new(object, "stale", json_boolean(stale));
	if (progress[i].failure.text[0])
		json_object_set_new(object, "error", escape_to_json(progress[i].failure.text));
	return object;
}

json_t *keyring_describe(const struct config *config)
{
	json_t *list = json_array();

	pthread_mutex_lock(&lock);
	for (size_t i = 0; i < ring.count; i++)
		json_array_append_new(list, describe(i, config));
	pthread_mutex_unlock(&lock);
	return list;
}
