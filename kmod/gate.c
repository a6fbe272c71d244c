// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/atomic.h>

#include "clock.h"
#include "core/detail.h"
#include "gate.h"
#include "grant.h"
#include "revocations.h"
#include "ring.h"
#include "snapshot.h"

/* In order of precedence. */
static const struct {
	u32 cause;
	enum intended_reason reason;
	const char *found;
} causes[] = {
	{ INTENDED_CLOSED_TAMPERED, INTENDED_TAMPERED, "latched after tampering" },
	{ INTENDED_CLOSED_HELD, INTENDED_TAMPERED, "held shut by the helper" },
	{ INTENDED_CLOSED_NO_TRUST, INTENDED_NOT_CONFIGURED, "no keys or policy" },
	{ INTENDED_CLOSED_NO_TIME, INTENDED_TIME_UNTRUSTED, "no time lease" },
	{ INTENDED_CLOSED_KEYS_STALE, INTENDED_KEYS_STALE, "no recent key set" },
	{ INTENDED_CLOSED_AUDIT_STORE, INTENDED_AUDIT_UNAVAILABLE, "records cannot be stored" },
	{ INTENDED_CLOSED_AUDIT_GAP, INTENDED_AUDIT_UNAVAILABLE, "no recent upload" },
	{ INTENDED_CLOSED_AUDIT_RING, INTENDED_AUDIT_UNAVAILABLE, "a full audit ring" },
};

static atomic_t shut;
static atomic64_t audit_until_ms;

u32 intended_gate_read(struct intended_case *c)
{
	/* First, so that a reset's release is never seen together with the trust from before it. */
	u32 closed = atomic_read_acquire(&shut);
	const struct intended_snapshot *snapshot = intended_snapshot_current();
	u64 audit_ms = atomic64_read(&audit_until_ms);

	c->trust = snapshot ? &snapshot->trust : NULL;
	c->revoked = intended_revocations_current();
	intended_clock_read(&c->time);

	if (!snapshot)
		closed |= INTENDED_CLOSED_NO_TRUST;
	else if (!snapshot->fresh_until_ms || c->time.late_ms > snapshot->fresh_until_ms)
		closed |= INTENDED_CLOSED_KEYS_STALE;
	if (!c->time.trusted)
		closed |= INTENDED_CLOSED_NO_TIME;
	if (!audit_ms)
		closed |= INTENDED_CLOSED_AUDIT_STORE;
	else if (c->time.late_ms > audit_ms)
		closed |= INTENDED_CLOSED_AUDIT_GAP;
	if (intended_ring_full())
		closed |= INTENDED_CLOSED_AUDIT_RING;
	return closed;
}

enum intended_reason intended_gate_reason(u32 closed, struct intended_detail *detail)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(causes); i++) {
		if (closed & causes[i].cause) {
			intended_detail_text(detail, "gate", causes[i].found, "open");
			return causes[i].reason;
		}
	}
	return INTENDED_OK;
}

void intended_gate_shut(u32 cause)
{
	atomic_or(cause, &shut);
	intended_grant_review_all();
}

void intended_gate_release(u32 cause)
{
	/* Pairs with the acquire in intended_gate_read(). */
	atomic_fetch_andnot_release(cause, &shut);
}

void intended_gate_set_audit(u64 until_ms)
{
	atomic64_set(&audit_until_ms, until_ms);
}
