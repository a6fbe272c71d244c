/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Plays the helper, over a bare netlink socket. Calls return 0 or a negative errno. */
#ifndef SELFTESTS_HELPER_H
#define SELFTESTS_HELPER_H

#include <intended/client.h>
#include <linux/genetlink.h>

#include "fixture.h"

#define NS_PER_MS 1000000ULL
#define FOREVER (~0ULL)

struct helper {
	int fd;
	__u16 family;
	__u64 session;
	/* The request while it is built, then the reply. */
	union {
		struct nlmsghdr header;
		char bytes[128 << 10];
	} message;
};

/* What a snapshot holds. Zeroed, it allows the tokens in the series. */
struct trust {
	const struct key *keys[4]; /* default: key_main. key_second is the second issuer's. */
	__u32 only_code; /* default: 1501 and 1502 */
	__u64 fresh_until_ms[2]; /* default: for ever */
	bool two_actors;
	bool single_use;
};

int helper_connect(struct helper *helper);
int helper_attach(struct helper *helper);
void helper_close(struct helper *helper);

/* Starts a request, with the session if there is one. */
void helper_begin(struct helper *helper, __u8 command);
void helper_put(struct helper *helper, __u16 type, const void *data, size_t len);
void helper_put_u32(struct helper *helper, __u16 type, __u32 value);
void helper_put_u64(struct helper *helper, __u16 type, __u64 value);
int helper_send(struct helper *helper);
/* The @index-th attribute of this type in the reply, or NULL. */
const void *helper_reply(const struct helper *helper, __u16 type, int index);

int helper_command(struct helper *helper, __u8 command);
void helper_begin_trust(struct helper *helper, const struct trust *trust);
int helper_set_trust(struct helper *helper, const struct trust *trust);
void helper_begin_time(struct helper *helper, __u64 utc_ms, __u64 raw_ns, __u64 bound_ms,
		       __u32 holdover_ms);
/* It is now @after_ms past the epoch, exactly; the lease lasts for about 40 minutes. */
int helper_set_time(struct helper *helper, __u64 after_ms);
int helper_set_audit(struct helper *helper, __u64 until_ms);
int helper_revoke(struct helper *helper, const struct intended_revocation *entries, size_t count);
/* Takes and acknowledges up to @most records. Returns how many. */
int helper_drain(struct helper *helper, struct intended_record *records, int most);
/* Supplies every fact, at the epoch. */
int helper_open_gate(struct helper *helper);

__u64 raw_ns(void);

#endif
