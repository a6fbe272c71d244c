/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* From the bytes of a token to its authenticated claims: the verdicts up to the payload. */
#ifndef INTENDED_CORE_TOKEN_H
#define INTENDED_CORE_TOKEN_H

#include "base64url.h"
#include "claims.h"
#include "trust.h"

struct intended_token {
	bool digested; /* digest is set; it covers "header.payload" */
	bool authentic; /* every member is set, and can be believed */
	u32 code; /* 0 if oilCode has no known form */
	u64 end_ms; /* the last "late" that passes all three expiry rules */
	enum intended_reason end_reason; /* the verdict just after that */
	u8 digest[INTENDED_DIGEST_SIZE];
	struct intended_id key; /* the fingerprint of the key that signed it */
	struct intended_id revocation_id;
	struct intended_header header; /* also set, but unauthenticated, with INTENDED_UNKNOWN_KEY */
	struct intended_claims claims;
};

struct intended_token_scratch {
	u8 decoded[INTENDED_BASE64URL_DECODED(INTENDED_MAX_TOKEN)];
	struct intended_json json;
	struct intended_rsa_scratch rsa;
};

/* @text is not read if @len is over the limit. @detail may be NULL. */
enum intended_reason intended_token_authenticate(struct intended_token *token, const u8 *text,
						 u32 len, const struct intended_trust *trust,
						 struct intended_token_scratch *scratch,
						 struct intended_detail *detail);

#endif
