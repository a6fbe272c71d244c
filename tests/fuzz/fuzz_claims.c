// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Any bytes as a header and as a payload, compared value by value with Jansson's reading. */

#include "oracle.h"

#define SAME_TEXT(member) assert(!strcmp(ours.member, theirs.member))
#define SAME(member) assert(ours.member == theirs.member)

static struct intended_json json;

static void compare_header(u8 *copy, const uint8_t *data, size_t size)
{
	struct intended_header ours, theirs;
	enum oracle_answer answer = oracle_header(data, size, &theirs);
	bool valid = intended_header_parse(memcpy(copy, data, size), size, &json, &ours, NULL);

	assert(answer == ORACLE_UNSURE || valid == (answer == ORACLE_VALID));
	if (answer != ORACLE_VALID)
		return;
	SAME_TEXT(alg);
	SAME_TEXT(kid);
}

static void compare_claims(u8 *copy, const uint8_t *data, size_t size)
{
	struct intended_claims ours, theirs;
	enum oracle_answer answer = oracle_claims(data, size, &theirs);
	bool valid;

	/* As if left over from another token. */
	memset(&ours, 1, sizeof(ours));
	valid = intended_claims_parse(memcpy(copy, data, size), size, &json, &ours, NULL);
	assert(answer == ORACLE_UNSURE || valid == (answer == ORACLE_VALID));
	if (answer != ORACLE_VALID)
		return;
	assert((ours.version == 2) == (theirs.version == 2));
	SAME(exp_secs);
	SAME(nbf_secs);
	SAME(deadline_ms);
	SAME(issued_at_ms);
	SAME(expires_at_ms);
	SAME(safety_bit);
	SAME(aud.ours);
	SAME_TEXT(iss);
	SAME_TEXT(jti);
	SAME_TEXT(oil_code);
	SAME_TEXT(actor);
	SAME_TEXT(tenant);
	SAME_TEXT(state);
	SAME_TEXT(safe_default);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	u8 *copy;

	if (size > INTENDED_JSON_MAX_BYTES)
		return -1;
	copy = malloc(size);
	compare_header(copy, data, size);
	compare_claims(copy, data, size);
	free(copy);
	return 0;
}
