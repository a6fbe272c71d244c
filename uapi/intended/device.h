/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The ABI of /dev/intended.
 *
 * Structs have one layout on 32 and 64 bits. Reserved fields and unknown flags must be zero, or the
 * call fails with EINVAL. Additions are announced in intended_status.features. Strings that the
 * kernel writes end in NUL. Times in _ms are attested UTC since 1970; instants in _ns are on
 * CLOCK_MONOTONIC_RAW.
 */
#ifndef INTENDED_UAPI_DEVICE_H
#define INTENDED_UAPI_DEVICE_H

#include <linux/ioctl.h>
#include <linux/types.h>

#include "reasons.h"

#define INTENDED_DEVICE "/dev/intended"
#define INTENDED_AUDIENCE "intended-edge-verifier"
#define INTENDED_FALLBACK_SAFE_DEFAULT "hold-position"

#define INTENDED_MAX_TOKEN 8192
#define INTENDED_MAX_STRING 255
#define INTENDED_STRING_SIZE (INTENDED_MAX_STRING + 1)
/* An action code is the number in "OIL-1501" or "OI-1501". 0 stands for none. */
#define INTENDED_MAX_CODE 999999999

/* intended_verdict.flags */
#define INTENDED_VERDICT_AUTHENTIC (1U << 0) /* signed and well-formed: code and jti are facts */
#define INTENDED_VERDICT_SAFETY_BIT (1U << 1)
#define INTENDED_VERDICT_REPEAT (1U << 2) /* admitted before, so counted and not recorded again */

/* All zeros is a denial. */
struct intended_verdict {
	__u32 allow; /* 1 or 0 */
	__u32 reason; /* enum intended_reason */
	__u32 code;
	__u32 flags;
	__aligned_u64 grant_id; /* counts this open file's grants from 1; 0 on a denial */
	__aligned_u64 late_ms; /* attested time plus its error bound; 0 if there is none */
	__aligned_u64 end_ms; /* the last millisecond in which an authentic token is valid */
	__aligned_u64 reserved[3];
	char safe_default[INTENDED_STRING_SIZE]; /* the token's if allowed, else the site's */
	char jti[INTENDED_STRING_SIZE];
};

/*
 * A denial in words, for people; the wording may change. @found may hold any bytes from an
 * unauthenticated token, so escape it before it reaches a terminal or a log.
 */
struct intended_detail {
	char subject[64];
	char found[INTENDED_STRING_SIZE];
	char wanted[INTENDED_STRING_SIZE];
};

/* intended_request.flags */
#define INTENDED_EXPECT_CODE (1U << 0)
#define INTENDED_EXPECT_STATE (1U << 1)
#define INTENDED_EXPECT_ACTOR (1U << 2) /* narrows a verifier bound to several robots to one */

/* An expect_ field must be zero unless its flag is set. Strings need no NUL. */
struct intended_request {
	__aligned_u64 token; /* pointer to the compact JWT, with nothing around it */
	__u32 token_len;
	__u32 flags;
	__aligned_u64 expect_state; /* pointer to the physicalStateRef */
	__aligned_u64 expect_actor; /* pointer to the actorIdentity */
	__u32 expect_state_len; /* at most INTENDED_MAX_STRING */
	__u32 expect_actor_len; /* at most INTENDED_MAX_STRING */
	__u32 expect_code;
	__u32 reserved0;
	__aligned_u64 detail; /* pointer to a struct intended_detail, filled on a denial; or 0 */
	__aligned_u64 reserved[3];
};

struct intended_verify {
	struct intended_request request; /* in */
	struct intended_verdict verdict; /* out; cleared first, so an errno leaves a denial */
};

/* What INTENDED_IOC_CHECK says of this open file's grant. All zeros is "no". */
struct intended_grant {
	__u32 allow; /* 1 while the grant stands */
	__u32 reason; /* INTENDED_OK, or why it ended */
	__u32 code; /* the action granted; 0 once the grant has ended */
	__u32 reserved0;
	__aligned_u64 grant_id;
	__aligned_u64 deadline_ns; /* it stands before this instant; a time lease may move it on */
	__aligned_u64 reserved[2];
};

struct intended_page_slot {
	__aligned_u64 deadline_ns; /* the grant stands while the clock is below this */
	__aligned_u64 grant_id;
	__u32 code;
	__u32 reason; /* why it does not stand from deadline_ns on */
	__aligned_u64 reserved;
};

/*
 * The start of the read-only page at offset 0. slot[sequence & 1] is current. The kernel fills the
 * other slot and then increments @sequence, so a writer that is preempted halfway leaves the
 * current slot whole. Read @sequence, the clock, the slot, and @sequence again; the answer holds if
 * the two agree. intended_page_check() in client.h does so.
 */
struct intended_page {
	__u32 sequence;
	__u32 reserved[7];
	struct intended_page_slot slot[2];
};

/* intended_status.features */
#define INTENDED_FEATURE_PAGE (1ULL << 0)
#define INTENDED_FEATURE_POLL (1ULL << 1)
#define INTENDED_FEATURE_REVOCATION (1ULL << 2)
#define INTENDED_FEATURE_AUDIT (1ULL << 3)
#define INTENDED_FEATURE_COUNTERS (1ULL << 4)

/* intended_status.closed: every cause that holds now */
#define INTENDED_CLOSED_TAMPERED (1U << 0)
#define INTENDED_CLOSED_HELD (1U << 1) /* by INTENDED_CMD_HOLD; reads as "tampered" */
#define INTENDED_CLOSED_NO_TRUST (1U << 2)
#define INTENDED_CLOSED_NO_TIME (1U << 3)
#define INTENDED_CLOSED_KEYS_STALE (1U << 4)
#define INTENDED_CLOSED_AUDIT_STORE (1U << 5) /* the helper cannot store records */
#define INTENDED_CLOSED_AUDIT_GAP (1U << 6)
#define INTENDED_CLOSED_AUDIT_RING (1U << 7)

struct intended_status {
	__aligned_u64 features;
	__aligned_u64 instance; /* random, and new with each load of the module */
	__u32 gate; /* INTENDED_OK if new tokens can be admitted, else the reason */
	__u32 closed;
	__u32 helper_attached;
	__u32 open_files;

	__aligned_u64 now_ms; /* 0 without trusted time */
	__aligned_u64 bound_ns;
	__aligned_u64 lease_left_ns;
	/* The last lease, even if it has lapsed, so that a new helper can tell a jump. */
	__aligned_u64 lease_utc_ns;
	__aligned_u64 lease_raw_ns;
	__aligned_u64 lease_bound_ns;
	__aligned_u64 floor_ms; /* late never reads below this again */

	__aligned_u64 trust_generation; /* 0 while there is no snapshot */
	__aligned_u64 keys_fresh_until_ms; /* of the freshest issuer */
	__u32 issuers;
	__u32 keys;
	__u32 codes;
	__u32 revocations;
	__aligned_u64 revocation_bytes;
	__aligned_u64 kid_misses;

	__aligned_u64 audit_next; /* the number that the next record gets; the first is 1 */
	__u32 audit_pending;
	__u32 audit_capacity;

	char engine[32]; /* such as "fixed/mulx-adx" or "kernel" */
	char version[32];
	__aligned_u64 reserved[16];
};

/* Bucket i counts calls that took at most 2^i microseconds and fit no earlier one. */
#define INTENDED_LATENCY_BUCKETS 20 /* the last has no limit */

/* Totals since the module was loaded. */
struct intended_counters {
	__aligned_u64 verdicts[INTENDED_REASON_SLOTS];
	__aligned_u64 latency[INTENDED_LATENCY_BUCKETS];
	__aligned_u64 latency_sum_ns;
	__aligned_u64 repeats;
	__aligned_u64 grant_checks;
	__aligned_u64 revocation_checks;
	__aligned_u64 reserved[8];
};

#define INTENDED_IOC_MAGIC 0xbd

/*
 * Judges a token. A denial is a verdict and returns 0; an errno means that the call itself was bad.
 * An allowed token becomes this open file's grant, and a denied one leaves the grant as it is.
 *
 * poll() reports POLLIN while no grant stands on the file.
 */
#define INTENDED_IOC_VERIFY _IOWR(INTENDED_IOC_MAGIC, 0x01, struct intended_verify)
#define INTENDED_IOC_CHECK _IOR(INTENDED_IOC_MAGIC, 0x02, struct intended_grant)
#define INTENDED_IOC_STATUS _IOR(INTENDED_IOC_MAGIC, 0x03, struct intended_status)
#define INTENDED_IOC_COUNTERS _IOR(INTENDED_IOC_MAGIC, 0x04, struct intended_counters)

#endif
