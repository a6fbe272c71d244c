/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * The netlink session with the module; <intended/netlink.h> says what each command does.
 *
 * Any thread may call: each has its own socket, so a slow command delays no other thread. Commands
 * return 0 or a negative errno, and -ENOTCONN while there is no session.
 */
#ifndef INTENDED_LINK_LINK_H
#define INTENDED_LINK_LINK_H

#include <intended/netlink.h>

#include "core/trust.h"
#include "util/error.h"

/* -ENOENT while the module is not loaded; -EBUSY while another helper is attached. */
int link_attach(struct error *err);
void link_detach(void);
/*
 * 0 while there is no session, else a number that is new with each one. A job that sees a new
 * number sends its facts again, since the module may have been reloaded.
 */
u64 link_epoch(void);

struct link_status {
	struct intended_status status;
	struct intended_counters counters;
	char missed_kid[INTENDED_STRING_SIZE];
};

int link_get_status(struct link_status *status, struct error *err);
int link_set_trust(const struct intended_trust_spec *spec, struct error *err);

struct link_lease {
	u64 utc_ns;
	u64 raw_ns;
	u64 bound_ns;
	u64 void_before_ms; /* or 0 */
	u32 holdover_ms;
	u32 max_offset_ms;
};

int link_set_time(const struct link_lease *lease, struct error *err);
int link_drop_time(struct error *err);
/* Any @count, which is sent in batches; 0 only drops expired entries. */
int link_revoke(const struct intended_revocation *entries, size_t count, struct error *err);
int link_set_audit(u64 until_ms, struct error *err);
/*
 * Returns how many records it put in @records. @ack and @from may be 0. Numbers mean something
 * within one load of the module only, so it fails with -ENOTCONN unless @epoch is current.
 */
int link_drain(u64 epoch, u64 ack, u64 from,
	       struct intended_record records[INTENDED_MAX_RECORD_BATCH], struct error *err);
int link_latch(struct error *err);
/* A hold is remembered, even without a session, and is the first thing sent in each new one. */
int link_hold(bool held, struct error *err);
int link_reset(struct error *err);

#endif
