/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The members of a token's header and payload that the rules read. */
#ifndef INTENDED_CORE_CLAIMS_H
#define INTENDED_CORE_CLAIMS_H

#include <intended/device.h>

#include "json.h"

struct intended_header {
	char alg[INTENDED_STRING_SIZE];
	char kid[INTENDED_STRING_SIZE];
};

struct intended_audience {
	bool ours;
	char last[INTENDED_STRING_SIZE]; /* to explain a mismatch */
};

/* An optional claim that is absent or null reads as zero or empty. */
struct intended_claims {
	u64 exp_secs;
	u64 nbf_secs;
	u64 version; /* above 2^53 unless it is a whole number up to that */
	u64 deadline_ms;
	u64 issued_at_ms;
	u64 expires_at_ms;
	bool safety_bit;
	struct intended_audience aud;
	char iss[INTENDED_STRING_SIZE];
	char jti[INTENDED_STRING_SIZE];
	char oil_code[INTENDED_STRING_SIZE];
	char actor[INTENDED_STRING_SIZE];
	char tenant[INTENDED_STRING_SIZE];
	char state[INTENDED_STRING_SIZE];
	char safe_default[INTENDED_STRING_SIZE];
};

/* Both overwrite @text and @json, and return false if it is malformed. @detail may be NULL. */
bool intended_header_parse(u8 *text, u32 len, struct intended_json *json,
			   struct intended_header *header, struct intended_detail *detail);
bool intended_claims_parse(u8 *text, u32 len, struct intended_json *json,
			   struct intended_claims *claims, struct intended_detail *detail);

#endif
