// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/random.h>

#include "clock.h"
#include "counters.h"
#include "crypto.h"
#include "gate.h"
#include "grant.h"
#include "session.h"
#include "snapshot.h"
#include "status.h"

#define FEATURES                                                                       \
	(INTENDED_FEATURE_PAGE | INTENDED_FEATURE_POLL | INTENDED_FEATURE_REVOCATION | \
	 INTENDED_FEATURE_AUDIT | INTENDED_FEATURE_COUNTERS)

static u64 instance __read_mostly;

static void describe_case(const struct intended_case *c, struct intended_status *status)
{
	if (c->time.trusted) {
		status->now_ms = c->time.now_ms;
		status->bound_ns = c->time.bound_ns;
		status->lease_left_ns = c->time.until_ns - c->time.raw_ns;
	}
	if (c->trust) {
		const struct intended_snapshot *snapshot =
			container_of(c->trust, const struct intended_snapshot, trust);

		status->trust_generation = snapshot->generation;
		status->keys_fresh_until_ms = snapshot->fresh_until_ms;
		status->issuers = c->trust->policy.issuer_count;
		status->keys = c->trust->key_count;
		status->codes = c->trust->policy.code_count;
	}
	if (c->revoked) {
		status->revocations = READ_ONCE(c->revoked->count);
		status->revocation_bytes = intended_revoked_size(c->revoked->capacity);
	}
}

void intended_status_read(struct intended_status *status)
{
	int srcu = srcu_read_lock(&intended_srcu);
	struct intended_case c = {};

	memset(status, 0, sizeof(*status));
	status->closed = intended_gate_read(&c);
	status->gate = intended_gate_reason(status->closed, NULL);
	describe_case(&c, status);
	srcu_read_unlock(&intended_srcu, srcu);

	status->features = FEATURES;
	status->instance = instance;
	status->helper_attached = intended_session_exists();
	status->open_files = intended_grant_open_files();
	status->kid_misses = intended_counters_kid_misses();
	intended_clock_status(status);
	intended_ring_status(status);
	intended_crypto_name(status->engine, sizeof(status->engine));
	strscpy(status->version, INTENDED_VERSION, sizeof(status->version));
}

void __init intended_status_init(void)
{
	/* Never 0, which the helper may use for "none". */
	instance = get_random_u64() | 1;
}
