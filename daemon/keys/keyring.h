/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The last good key set of each trusted issuer. Any thread may call, and none waits for I/O. */
#ifndef INTENDED_KEYS_KEYRING_H
#define INTENDED_KEYS_KEYRING_H

#include "keys/jwks.h"
#include "keys/source.h"
#include "time/attested.h"

#define KEYRING_ETAG_SIZE 128

struct issuer_keys {
	char issuer[INTENDED_STRING_SIZE];
	/* From here on it is cached. */
	bool known; /* a key set has been fetched, in this run or before */
	u64 fetched_ms; /* attested, at the earliest; 0 if no fetch could be dated */
	char source[SOURCE_ID_SIZE]; /* the one that @etag belongs to */
	char etag[KEYRING_ETAG_SIZE];
	struct jwks set;
};

/* Too large for a stack. */
struct keyring {
	u64 serial; /* grows with each change, across restarts too */
	size_t count;
	struct issuer_keys issuers[INTENDED_MAX_ISSUERS];
};

/* A good reply. */
struct keyring_fetch {
	const char *issuer;
	const char *source;
	const char *etag;
	const struct jwks *set; /* NULL if it has not changed */
	u64 asked_boot_ms; /* CLOCK_BOOTTIME when the request was sent */
};

/* Starts from @cached, or from nothing if that is NULL. */
void keyring_init(const struct keyring *cached);
/* Adds and removes issuers to match @config. The others keep their keys. */
void keyring_follow(const struct config *config);

/* The ETag of the set held from @source; empty if there is none. False for an unknown issuer. */
bool keyring_get_etag(const char *issuer, const char *source, char etag[KEYRING_ETAG_SIZE]);
/* Returns how many keys the issuer now has. */
size_t keyring_fetched(const struct keyring_fetch *fetch);
void keyring_failed(const char *issuer, const struct error *err);
/* Dates the fetches that are not dated yet, which may have come before there was attested time. */
void keyring_date(const struct attested *now);

/* Updates @copy, unless its serial is the current one. Returns whether it did. */
bool keyring_copy(struct keyring *copy);
/* Whether each issuer has a key set or has failed to give one. */
bool keyring_settled(void);
const struct issuer_keys *keyring_find(const struct keyring *ring, const char *issuer);

/* An array with an object for each issuer: issuer, kids, fetched_at, age_secs, stale, error. */
json_t *keyring_describe(const struct config *config);

#endif
