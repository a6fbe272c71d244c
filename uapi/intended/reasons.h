/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Why a token was allowed or denied, or why a grant ended. */
#ifndef INTENDED_UAPI_REASONS_H
#define INTENDED_UAPI_REASONS_H

/*
 * X(number, CONSTANT, name, help). Numbers and names never change. A later release may add rows, so
 * treat a number that you do not know as a denial. Zero is a denial, so that zeroed memory is one.
 */
/* clang-format off */
#define INTENDED_REASONS(X) \
	X(0, NO_VERDICT, "no_verdict", "the device gave no verdict") \
	X(1, OK, "ok", "the token is valid") \
	X(2, TAMPERED, "tampered", "tampering was detected; the cell must be provisioned again") \
	X(3, NOT_CONFIGURED, "not_configured", "no helper has supplied trust state") \
	X(4, TIME_UNTRUSTED, "time_untrusted", "there is no attested time within the error limit") \
	X(5, KEYS_STALE, "keys_stale", "the issuer's keys have not been fetched recently enough") \
	X(6, AUDIT_UNAVAILABLE, "audit_unavailable", "decisions cannot be recorded or uploaded") \
	X(7, TOO_LARGE, "too_large", "the token is over the size limit") \
	X(8, MALFORMED, "malformed", "the token is not a well-formed Authority Token") \
	X(9, UNSUPPORTED_ALG, "unsupported_alg", "the token is not signed with RS256") \
	X(10, UNKNOWN_KEY, "unknown_key", "no trusted key has the token's kid") \
	X(11, SIGNATURE_INVALID, "signature_invalid", "the signature does not match the token") \
	X(12, UNSUPPORTED_VERSION, "unsupported_version", "the claims are of another version") \
	X(13, ISSUER_NOT_TRUSTED, "issuer_not_trusted", "the issuer is not trusted for this key") \
	X(14, AUDIENCE_MISMATCH, "audience_mismatch", "the token is meant for another audience") \
	X(15, EXPIRED, "expired", "the token's life is over") \
	X(16, NOT_YET_VALID, "not_yet_valid", "the token is dated in the future") \
	X(17, ACTOR_MISMATCH, "actor_mismatch", "the token is for another robot") \
	X(18, TENANT_MISMATCH, "tenant_mismatch", "the token is for another tenant") \
	X(19, OIL_NOT_ALLOWED, "oil_not_allowed", "the action is not in the allow-list") \
	X(20, SAFETY_BIT_REQUIRED, "safety_bit_required", "this action needs the safety bit") \
	X(21, STATE_MISSING, "state_missing", "the token names no physical state") \
	X(22, STATE_STALE, "state_stale", "the physical state is older than the token's deadline") \
	X(23, REVOKED, "revoked", "the token or its key is revoked") \
	X(24, ACTION_MISMATCH, "action_mismatch", "the token is for another action than expected") \
	X(25, STATE_MISMATCH, "state_mismatch", "the token is for another state than expected") \
	X(26, REPLAYED, "replayed", "the token was admitted before, and tokens are single-use") \
	X(27, NO_GRANT, "no_grant", "no token has been admitted on this open file")
/* clang-format on */

#define INTENDED_REASON_CONSTANT(number, constant, name, help) INTENDED_##constant = (number),
#define INTENDED_REASON_NAME(number, constant, name, help) name,
#define INTENDED_REASON_HELP(number, constant, name, help) help,

enum intended_reason {
	INTENDED_REASONS(INTENDED_REASON_CONSTANT) INTENDED_REASON_COUNT
};

/* Arrays indexed by reason have this many slots, now and later. */
#define INTENDED_REASON_SLOTS 64

static inline const char *intended_reason_name(unsigned int reason)
{
	static const char *const names[] = { INTENDED_REASONS(INTENDED_REASON_NAME) };

	return reason < INTENDED_REASON_COUNT ? names[reason] : "unknown";
}

static inline const char *intended_reason_help(unsigned int reason)
{
	static const char *const helps[] = { INTENDED_REASONS(INTENDED_REASON_HELP) };

	return reason < INTENDED_REASON_COUNT ? helps[reason] : "denied by a newer module";
}

#endif
