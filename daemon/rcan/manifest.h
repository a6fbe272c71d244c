/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Signing and verifying RCAN 2.1 firmware manifests. */
#ifndef INTENDED_RCAN_MANIFEST_H
#define INTENDED_RCAN_MANIFEST_H

#include <errno.h>
#include <stdatomic.h>

#include "rcan/dialect.h"
#include "rcan/fields.h"
#include "rcan/key.h"

#define RCAN_MANIFEST_PATH "/.well-known/rcan-firmware-manifest.json"
#define RCAN_MANIFEST_LIMIT ((size_t)4 << 20)

#define RCAN_DAY_MS 86400000ULL
#define RCAN_REFRESH_DAYS 90
#define RCAN_WARNING_DAYS 75

/* A manifest whose signature holds; there is no other kind. Immutable, so threads may share it. */
struct rcan_manifest {
	atomic_uint references;
	json_t *document; /* the signature and the fields that it covers, and nothing else */
	json_t *unsigned_fields; /* the names of those that were left out */
	enum rcan_dialect dialect; /* the first that matched */
	/* These point into the document. */
	const char *rrn;
	const char *firmware_version;
	const char *build_hash;
	const char *signed_at;
	const char *signature;
	json_t *components;
	u64 signed_at_ms;
	char signed_bytes_hash[RCAN_HASH_SIZE];
};

/*
 * Tries every dialect. The manifest is at fault for -EINVAL, when it is malformed, and for
 * -EBADMSG, when its signature does not hold. Any other error, such as -ENOTSUP for another
 * algorithm, says only that it could not be checked.
 */
int rcan_manifest_verify(json_t *document, EVP_PKEY *key, struct rcan_manifest **manifest,
			 struct error *err);
/* The same from @text, which is decoded in place. Errors start with @name. */
int rcan_manifest_parse(const char *name, struct bytes *text, EVP_PKEY *key,
			struct rcan_manifest **manifest, struct error *err);
/* The same from a file. */
int rcan_manifest_load(const char *path, EVP_PKEY *key, struct rcan_manifest **manifest,
		       struct error *err);

static inline bool rcan_is_integrity_failure(int code)
{
	return code == -EINVAL || code == -EBADMSG;
}

/* Both take NULL. */
struct rcan_manifest *rcan_manifest_get(struct rcan_manifest *manifest);
void rcan_manifest_put(struct rcan_manifest *manifest);

/* Whether a verifier of @dialect would accept it too: dialects often give the same bytes. */
bool rcan_manifest_fits(const struct rcan_manifest *manifest, enum rcan_dialect dialect);
/* Whole days since it was signed; 0 if that lies in the future. */
u64 rcan_manifest_age_days(const struct rcan_manifest *manifest, u64 now_ms);

/* The bytes that @dialect signs for a well-formed @document, from malloc(). */
char *rcan_manifest_signed_bytes(json_t *document, enum rcan_dialect dialect, size_t *len);

/*
 * Returns @draft signed as of @now_ms, which replaces any earlier time and signature. A field that
 * @dialect cannot sign is an error.
 */
json_t *rcan_manifest_sign(json_t *draft, EVP_PKEY *key, enum rcan_dialect dialect, u64 now_ms,
			   struct error *err);

#endif
