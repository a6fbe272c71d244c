/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The generic netlink family through which the helper supplies facts and drains the audit ring.
 *
 * It exists in the initial network namespace only, and every command needs CAP_NET_ADMIN in the
 * initial user namespace. Every command but ATTACH also needs INTENDED_A_SESSION, and fails with
 * ESTALE if that is not the current session's. The kernel only ever replies, so a helper that
 * stops reading loses nothing. A refused command changes nothing, and names its cause in the
 * extended acknowledgment.
 *
 * Facts outlive the session that supplied them, until their own expiry.
 */
#ifndef INTENDED_UAPI_NETLINK_H
#define INTENDED_UAPI_NETLINK_H

#include "device.h"

#define INTENDED_GENL_NAME "intended"
#define INTENDED_GENL_VERSION 1

#define INTENDED_MAX_ISSUERS 8
#define INTENDED_MAX_ACTORS 64
#define INTENDED_MAX_KEYS 64
#define INTENDED_MAX_CODES 4096
#define INTENDED_MAX_REVOCATIONS 1000000
#define INTENDED_MAX_REVOCATION_BATCH 2048
#define INTENDED_MAX_RECORD_BATCH 64
#define INTENDED_MAX_HOLDOVER_MS 3600000
#define INTENDED_MAX_OFFSET_MS 60000

/* How fast the kernel widens a lease's bound, for the unsteered oscillator's frequency error. */
#define INTENDED_DRIFT_PPM 200

enum intended_cmd {
	INTENDED_CMD_UNSPEC,
	/*
	 * Starts the one session, which lasts until this socket closes. Reply: SESSION, which the
	 * helper's other sockets may use too. EBUSY while another session lasts. If there is no
	 * trusted time, the old trust snapshot is forgotten, and the gate waits for a new one.
	 */
	INTENDED_CMD_ATTACH,
	/* Reply: STATUS, COUNTERS and, once a kid has been missed, the last one as KID. */
	INTENDED_CMD_GET_STATUS,
	/*
	 * Replaces the whole trust snapshot at once, and ends the grants that it does not allow.
	 * Needs MAX_OFFSET_MS, SAFE_DEFAULT, and one or more of ACTOR and of ISSUER. Takes TENANT,
	 * SINGLE_USE, CODES and any number of KEY. A well-formed key that the RSA engine refuses is
	 * left out, which intended_status.keys shows.
	 */
	INTENDED_CMD_SET_TRUST,
	/*
	 * Renews the time lease: at RAW_NS, UTC was within BOUND_NS of UTC_NS. The lease lapses
	 * HOLDOVER_MS after RAW_NS, or when the widened bound passes MAX_OFFSET_MS. Takes
	 * VOID_BEFORE_MS. EINVAL if the bound is over that already, or if the sample lies in the
	 * future, or before the previous sample, a DROP_TIME or a resume from suspend.
	 *
	 * "Late" never decreases. After a sample that lies behind it, it stands still until the new
	 * time catches up, and the distance counts towards the bound.
	 */
	INTENDED_CMD_SET_TIME,
	/* Ends the time lease, and with it every grant, now. */
	INTENDED_CMD_DROP_TIME,
	/*
	 * Adds REVOCATIONS and ends the grants that they name, before it returns. Adding an entry
	 * again keeps the later expiry. ENOSPC past INTENDED_MAX_REVOCATIONS. Expired entries are
	 * dropped here too, so send an empty batch now and then.
	 */
	INTENDED_CMD_REVOKE,
	/*
	 * New tokens may be admitted until the attested time AUDIT_UNTIL_MS: 0, as after loading,
	 * means that nothing can be stored, and UINT64_MAX that no upload is due.
	 */
	INTENDED_CMD_SET_AUDIT,
	/*
	 * Frees the records up to and including ACK, if given. Reply: the oldest records that are
	 * left, from number FROM on if given, each as a RECORD; at most INTENDED_MAX_RECORD_BATCH,
	 * which needs a receive buffer of 64 KiB.
	 */
	INTENDED_CMD_DRAIN,
	/* Shuts the gate and ends every grant, until RESET. */
	INTENDED_CMD_LATCH,
	/* With HELD, does as LATCH does, until it is sent again without. */
	INTENDED_CMD_HOLD,
	/*
	 * For provisioning: forgets the latch, the hold, the trust snapshot and all about time.
	 * Revocations, admitted tokens and audit records stay.
	 */
	INTENDED_CMD_RESET,
	__INTENDED_CMD_END
};

/* Strings end in NUL and hold 1 to INTENDED_MAX_STRING bytes before it. */
enum intended_attr {
	INTENDED_A_UNSPEC,
	INTENDED_A_PAD,
	INTENDED_A_SESSION, /* u64 */
	INTENDED_A_STATUS, /* struct intended_status */
	INTENDED_A_COUNTERS, /* struct intended_counters */
	INTENDED_A_KID, /* bytes from an unauthenticated token, without NUL */

	INTENDED_A_ACTOR, /* string; repeats */
	INTENDED_A_TENANT, /* string */
	INTENDED_A_SAFE_DEFAULT, /* string */
	INTENDED_A_SINGLE_USE, /* flag */
	INTENDED_A_MAX_OFFSET_MS, /* u32 */
	INTENDED_A_CODES, /* u32[], ascending by code, each perhaps with INTENDED_CODE_SAFETY */
	INTENDED_A_ISSUER, /* struct intended_issuer; repeats, and the first is bit 0 of a mask */
	INTENDED_A_KEY, /* struct intended_key_spec; repeats */

	INTENDED_A_UTC_NS, /* u64 */
	INTENDED_A_RAW_NS, /* u64, CLOCK_MONOTONIC_RAW */
	INTENDED_A_BOUND_NS, /* u64 */
	INTENDED_A_HOLDOVER_MS, /* u32 */
	/* u64; tokens issued before this are expired from now on. It never decreases. */
	INTENDED_A_VOID_BEFORE_MS,

	INTENDED_A_REVOCATIONS, /* struct intended_revocation[] */

	INTENDED_A_AUDIT_UNTIL_MS, /* u64 */
	INTENDED_A_ACK, /* u64 */
	INTENDED_A_FROM, /* u64 */
	INTENDED_A_RECORD, /* struct intended_record; repeats */

	INTENDED_A_HELD, /* flag */
	__INTENDED_A_END
};

#define INTENDED_A_MAX (__INTENDED_A_END - 1)

/* The site requires safetyBit for this code. */
#define INTENDED_CODE_SAFETY (1U << 31)

struct intended_issuer {
	__aligned_u64 fresh_until_ms; /* its keys admit no new token after this */
	char name[INTENDED_STRING_SIZE];
};

#define INTENDED_MAX_MODULUS 512

struct intended_key_spec {
	__u32 issuers; /* a bit for each issuer that publishes this key under this kid */
	__u32 exponent;
	__u32 modulus_len;
	__u32 reserved;
	char kid[INTENDED_STRING_SIZE];
	__u8 modulus[INTENDED_MAX_MODULUS]; /* big-endian, in the first modulus_len bytes */
};

#define INTENDED_REVOKE_TOKEN 't'
#define INTENDED_REVOKE_KEY 'k'
#define INTENDED_REVOCATION_ID_SIZE 16

struct intended_revocation {
	/* The start of SHA-256 over INTENDED_REVOKE_TOKEN and a jti, or _KEY and a kid. */
	__u8 id[INTENDED_REVOCATION_ID_SIZE];
	/* It may be dropped once attested time is surely past this. UINT64_MAX: never. */
	__aligned_u64 until_ms;
};

enum intended_record_kind {
	INTENDED_RECORD_DECISION = 1,
	/* A grant ended, for @reason, before its token did. The caller is the one who got it. */
	INTENDED_RECORD_GRANT_ENDED,
	/* @count denials for @reason, or ended grants, that were too many to record singly. */
	INTENDED_RECORD_DENIALS_MERGED,
	INTENDED_RECORD_ENDINGS_MERGED,
};

/* intended_record.flags */
#define INTENDED_RECORD_AUTHENTIC (1U << 0) /* jti, kid, actor, code and end_ms are set */
#define INTENDED_RECORD_DIGEST (1U << 1) /* digest is set */

/* Records are numbered from 1, without gaps, within one intended_status.instance. */
struct intended_record {
	__aligned_u64 number;
	__aligned_u64 time_ms; /* attested; 0 if there was no trusted time */
	__aligned_u64 bound_ns;
	__aligned_u64 raw_ns;
	__aligned_u64 end_ms;
	__aligned_u64 count;
	__u16 kind;
	__u16 reason;
	__u32 flags;
	__u32 code;
	__u32 pid; /* in the initial namespaces, like uid */
	__u32 uid;
	__u32 reserved;
	char comm[16]; /* any bytes that the caller chose */
	__u8 digest[32]; /* SHA-256 of the signed part, "header.payload" */
	char jti[INTENDED_STRING_SIZE];
	char kid[INTENDED_STRING_SIZE];
	char actor[INTENDED_STRING_SIZE];
};

#endif
