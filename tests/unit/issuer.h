/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Signs tokens with OpenSSL, and describes a cell that trusts them. Any failure aborts. */
#ifndef TESTS_ISSUER_H
#define TESTS_ISSUER_H

#include <openssl/evp.h>

#include "core/verify.h"

#define ISSUER_NOW_MS 1700000000100ULL
#define ISSUER_HEADER "{\"alg\":\"RS256\",\"kid\":\"k\"}"
/* Allowed by issuer_describe()'s cell until 1700000000200. */
#define ISSUER_PAYLOAD                                                                            \
	"{\"iss\":\"first\",\"aud\":\"intended-edge-verifier\",\"exp\":1700000000,\"jti\":\"j\"," \
	"\"intended\":{\"version\":2,\"oilCode\":\"OIL-1501\",\"tenantId\":\"t\","                \
	"\"actorIdentity\":\"arm\",\"deadlineMs\":200,\"issuedAtMs\":1700000000000,"              \
	"\"expiresAtMs\":1700000000200,\"safeDefault\":\"retract\",\"safetyBit\":true,"           \
	"\"physicalStateRef\":\"s\"}}"

/* @out holds 4 * len / 3 + 4 bytes. Returns the length, without the NUL. */
size_t issuer_encode(const void *data, size_t len, char *out);
/* Returns a token that lasts until the next call. @header and @payload have at most 8 KiB each. */
char *issuer_sign(EVP_PKEY *key, const char *header, const void *payload, size_t len);

void issuer_add_key(struct intended_trust_spec *spec, EVP_PKEY *key, const char *kid, u32 issuers);
/*
 * Issuers "first", who signs with @key as "k", and "second"; tenant "t"; actors "arm" and "belt";
 * OIL-1501, which needs the safety bit, and OIL-1502.
 */
void issuer_describe(struct intended_trust_spec *spec, EVP_PKEY *key);
/* Returns what intended_trust_build() does. */
const char *issuer_build(struct intended_trust *trust, const struct intended_trust_spec *spec);

#endif
