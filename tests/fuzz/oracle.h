/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A second reading of tokens, by Jansson and OpenSSL, against which the core is fuzzed. */
#ifndef FUZZ_ORACLE_H
#define FUZZ_ORACLE_H

#include <assert.h>
#include <stdint.h>
#include <stdlib.h>

#include "../unit/issuer.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

enum oracle_answer {
	ORACLE_VALID,
	ORACLE_MALFORMED,
	/*
	 * Jansson cannot tell: it refuses NUL in a name and numbers beyond its types, rounds to a
	 * double, and does not say whether a repeated name is one that we read.
	 */
	ORACLE_UNSURE,
};

enum oracle_answer oracle_header(const void *text, size_t len, struct intended_header *header);
enum oracle_answer oracle_claims(const void *text, size_t len, struct intended_claims *claims);

/* The key of issuer_describe()'s cell. */
EVP_PKEY *oracle_key(void);
/* Aborts unless the core and the oracle agree on @token, in that cell at ISSUER_NOW_MS. */
void oracle_compare(const char *token, size_t len);

#endif
