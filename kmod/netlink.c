// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/module.h>
#include <linux/slab.h>
#include <net/genetlink.h>

#include "clock.h"
#include "core/message.h"
#include "counters.h"
#include "gate.h"
#include "netlink.h"
#include "revocations.h"
#include "ring.h"
#include "session.h"
#include "snapshot.h"
#include "status.h"
#include "timens.h"

static struct genl_family family;

/* Makes its holder the audit ring's one reader. The hot path never takes it. */
static DEFINE_MUTEX(drain_lock);

/* @why is a constant, or NULL. */
static int refuse(struct genl_info *info, int error, const char *why)
{
	if (info->extack)
		info->extack->_msg = why;
	return error;
}

static u64 get_u64_or_zero(const struct nlattr *attribute)
{
	return attribute ? nla_get_u64(attribute) : 0;
}

static struct sk_buff *start_reply(struct genl_info *info, size_t size, gfp_t flags)
{
	struct sk_buff *reply = genlmsg_new(size, flags);

	if (reply && !genlmsg_put_reply(reply, info, &family, 0, info->genlhdr->cmd)) {
		nlmsg_free(reply);
		return NULL;
	}
	return reply;
}

/* Takes over @reply. @error is from filling it. */
static int send_reply(struct sk_buff *reply, struct genl_info *info, int error)
{
	if (error) {
		nlmsg_free(reply);
		return error;
	}
	nlmsg_end(reply, nlmsg_hdr(reply));
	return genlmsg_reply(reply, info);
}

/*
 * Keys may have been revoked since the last helper ran. With the lease over, nothing stands on its
 * snapshot, and the new helper's first lease must not open the gate on it.
 */
static void forget_trust_after_outage(void)
{
	struct intended_time time;

	intended_clock_read(&time);
	if (!time.trusted)
		intended_snapshot_install(NULL);
}

static int attach(struct genl_info *info)
{
	struct sk_buff *reply;
	u64 cookie;
	int ret;

	if (intended_caller_clock_is_shifted())
		return refuse(info, -EOPNOTSUPP, "the helper cannot run in a time namespace");
	ret = intended_session_start(info->snd_portid, &cookie);
	if (ret)
		return refuse(info, ret, "another helper is attached");
	forget_trust_after_outage();

	reply = start_reply(info, nla_total_size_64bit(sizeof(cookie)), GFP_KERNEL);
	ret = reply ? nla_put_u64_64bit(reply, INTENDED_A_SESSION, cookie, INTENDED_A_PAD) :
		      -ENOMEM;
	ret = send_reply(reply, info, ret);
	if (ret)
		intended_session_end(info->snd_portid);
	return ret;
}

static int get_status(struct genl_info *info)
{
	struct {
		struct intended_status status;
		struct intended_counters counters;
		char kid[INTENDED_STRING_SIZE];
	} *all = kmalloc(sizeof(*all), GFP_KERNEL);
	struct sk_buff *reply = start_reply(info, sizeof(*all) + 3 * NLA_HDRLEN, GFP_KERNEL);
	int ret = -ENOMEM;

	if (all && reply) {
		intended_status_read(&all->status);
		intended_counters_read(&all->counters);
		intended_counters_last_kid(all->kid);
		ret = nla_put(reply, INTENDED_A_STATUS, sizeof(all->status), &all->status) ?:
			      nla_put(reply, INTENDED_A_COUNTERS, sizeof(all->counters),
				      &all->counters);
		if (!ret && all->status.kid_misses)
			ret = nla_put(reply, INTENDED_A_KID, strlen(all->kid), all->kid);
	}
	kfree(all);
	return send_reply(reply, info, ret);
}

static int set_trust(struct genl_info *info)
{
	struct intended_trust_spec *spec = kvzalloc(sizeof(*spec), GFP_KERNEL);
	struct intended_snapshot *snapshot;
	const struct nlattr *attribute;
	const char *why = NULL;
	int left;

	if (!spec)
		return -ENOMEM;
	nlmsg_for_each_attr(attribute, info->nlhdr, GENL_HDRLEN, left) {
		why = intended_message_add(spec, nla_type(attribute), nla_data(attribute),
					   nla_len(attribute));
		if (why)
			break;
	}
	snapshot = why ? ERR_PTR(-EINVAL) : intended_snapshot_create(spec, &why);
	kvfree(spec);
	if (IS_ERR(snapshot))
		return refuse(info, PTR_ERR(snapshot), why);
	intended_snapshot_install(snapshot);
	return 0;
}

static int set_time(struct genl_info *info)
{
	struct intended_sample sample;
	const char *why;

	sample.utc_ns = nla_get_u64(info->attrs[INTENDED_A_UTC_NS]);
	sample.raw_ns = nla_get_u64(info->attrs[INTENDED_A_RAW_NS]);
	sample.bound_ns = nla_get_u64(info->attrs[INTENDED_A_BOUND_NS]);
	sample.holdover_ms = nla_get_u32(info->attrs[INTENDED_A_HOLDOVER_MS]);
	sample.max_offset_ms = nla_get_u32(info->attrs[INTENDED_A_MAX_OFFSET_MS]);
	sample.void_before_ms = get_u64_or_zero(info->attrs[INTENDED_A_VOID_BEFORE_MS]);
	why = intended_clock_renew(&sample);
	return why ? refuse(info, -EINVAL, why) : 0;
}

static int drop_time(struct genl_info *info)
{
	intended_clock_drop();
	return 0;
}

static int revoke(struct genl_info *info)
{
	const struct nlattr *batch = info->attrs[INTENDED_A_REVOCATIONS];
	u32 len = batch ? nla_len(batch) : 0;
	int ret;

	if (len % sizeof(struct intended_revocation))
		return refuse(info, -EINVAL, "the revocations are not whole entries");
	ret = intended_revocations_add(batch ? nla_data(batch) : NULL,
				       len / sizeof(struct intended_revocation));
	return ret == -ENOSPC ? refuse(info, ret, "there are 1000000 live revocations") : ret;
}

static int set_audit(struct genl_info *info)
{
	intended_gate_set_audit(nla_get_u64(info->attrs[INTENDED_A_AUDIT_UNTIL_MS]));
	return 0;
}

static int send_records(struct genl_info *info, u64 first, u32 count)
{
	const size_t size = sizeof(struct intended_record);
	struct sk_buff *reply;
	int ret = 0;

	/* Fragmented memory may slow the drain, but must not stop it. */
	for (;; count /= 2) {
		reply = start_reply(info, count * nla_total_size(size),
				    GFP_KERNEL | (count > 1 ? __GFP_NOWARN | __GFP_NORETRY : 0));
		if (reply)
			break;
		if (count <= 1)
			return -ENOMEM;
	}
	while (count-- && !ret)
		ret = nla_put(reply, INTENDED_A_RECORD, size, intended_ring_at(first++));
	return send_reply(reply, info, ret);
}

static int drain(struct genl_info *info)
{
	struct intended_time time;
	u64 first, end;
	int ret;

	intended_clock_read(&time);
	mutex_lock(&drain_lock);
	ret = intended_ring_advance(get_u64_or_zero(info->attrs[INTENDED_A_ACK]), &time, &first,
				    &end);
	if (ret) {
		refuse(info, ret, "the acknowledged record has not been written");
	} else {
		first = clamp(get_u64_or_zero(info->attrs[INTENDED_A_FROM]), first, end);
		ret = send_records(info, first, min_t(u64, end - first, INTENDED_MAX_RECORD_BATCH));
	}
	mutex_unlock(&drain_lock);
	return ret;
}

static int latch(struct genl_info *info)
{
	intended_gate_shut(INTENDED_CLOSED_TAMPERED);
	return 0;
}

static int hold(struct genl_info *info)
{
	if (info->attrs[INTENDED_A_HELD])
		intended_gate_shut(INTENDED_CLOSED_HELD);
	else
		intended_gate_release(INTENDED_CLOSED_HELD);
	return 0;
}

static int reset(struct genl_info *info)
{
	intended_snapshot_install(NULL);
	intended_clock_reset();
	intended_gate_release(INTENDED_CLOSED_TAMPERED | INTENDED_CLOSED_HELD);
	return 0;
}

#define A(name) BIT(INTENDED_A_##name)
#define SAMPLE (A(UTC_NS) | A(RAW_NS) | A(BOUND_NS) | A(HOLDOVER_MS) | A(MAX_OFFSET_MS))
#define POLICY (A(ACTOR) | A(ISSUER) | A(SAFE_DEFAULT) | A(MAX_OFFSET_MS))

/* Each command's handler, the attributes that it needs, and those that it may have. */
static const struct command {
	int (*run)(struct genl_info *info);
	u32 needs;
	u32 takes;
} commands[] = {
	[INTENDED_CMD_ATTACH] = { attach },
	[INTENDED_CMD_GET_STATUS] = { get_status, A(SESSION) },
	[INTENDED_CMD_SET_TRUST] = { set_trust, A(SESSION) | POLICY,
				     A(TENANT) | A(SINGLE_USE) | A(CODES) | A(KEY) },
	[INTENDED_CMD_SET_TIME] = { set_time, A(SESSION) | SAMPLE, A(VOID_BEFORE_MS) },
	[INTENDED_CMD_DROP_TIME] = { drop_time, A(SESSION) },
	[INTENDED_CMD_REVOKE] = { revoke, A(SESSION), A(REVOCATIONS) },
	[INTENDED_CMD_SET_AUDIT] = { set_audit, A(SESSION) | A(AUDIT_UNTIL_MS) },
	[INTENDED_CMD_DRAIN] = { drain, A(SESSION), A(ACK) | A(FROM) },
	[INTENDED_CMD_LATCH] = { latch, A(SESSION) },
	[INTENDED_CMD_HOLD] = { hold, A(SESSION), A(HELD) },
	[INTENDED_CMD_RESET] = { reset, A(SESSION) },
};

static int dispatch(struct sk_buff *skb, struct genl_info *info)
{
	const struct command *command = &commands[info->genlhdr->cmd];
	u32 present = 0;
	int type;

	BUILD_BUG_ON(sizeof(present) * BITS_PER_BYTE <= INTENDED_A_MAX);
	if (command->needs & A(SESSION) &&
	    !intended_session_is(get_u64_or_zero(info->attrs[INTENDED_A_SESSION])))
		return refuse(info, -ESTALE, "this is not the attached helper's session");

	for (type = 0; type <= INTENDED_A_MAX; type++)
		present |= info->attrs[type] ? BIT(type) : 0;
	if (command->needs & ~present)
		return refuse(info, -EINVAL, "an attribute that the command needs is missing");
	if (present & ~(command->needs | command->takes | A(PAD)))
		return refuse(info, -EINVAL, "an attribute does not belong to the command");
	return command->run(info);
}

/* core/message.c checks the lengths of the binary attributes of a snapshot. */
static const struct nla_policy policy[INTENDED_A_MAX + 1] = {
	[INTENDED_A_PAD] = NLA_POLICY_EXACT_LEN(0),
	[INTENDED_A_SESSION] = { .type = NLA_U64 },
	[INTENDED_A_ACTOR] = { .type = NLA_BINARY },
	[INTENDED_A_TENANT] = { .type = NLA_BINARY },
	[INTENDED_A_SAFE_DEFAULT] = { .type = NLA_BINARY },
	[INTENDED_A_SINGLE_USE] = { .type = NLA_FLAG },
	[INTENDED_A_MAX_OFFSET_MS] = { .type = NLA_U32 },
	[INTENDED_A_CODES] = { .type = NLA_BINARY },
	[INTENDED_A_ISSUER] = { .type = NLA_BINARY },
	[INTENDED_A_KEY] = { .type = NLA_BINARY },
	[INTENDED_A_UTC_NS] = { .type = NLA_U64 },
	[INTENDED_A_RAW_NS] = { .type = NLA_U64 },
	[INTENDED_A_BOUND_NS] = { .type = NLA_U64 },
	[INTENDED_A_HOLDOVER_MS] = { .type = NLA_U32 },
	[INTENDED_A_VOID_BEFORE_MS] = { .type = NLA_U64 },
	[INTENDED_A_REVOCATIONS] = { .type = NLA_BINARY,
				     .len = INTENDED_MAX_REVOCATION_BATCH *
					    sizeof(struct intended_revocation) },
	[INTENDED_A_AUDIT_UNTIL_MS] = { .type = NLA_U64 },
	[INTENDED_A_ACK] = { .type = NLA_U64 },
	[INTENDED_A_FROM] = { .type = NLA_U64 },
	[INTENDED_A_HELD] = { .type = NLA_FLAG },
};

/* GENL_ADMIN_PERM asks for the capability in the initial user namespace. */
#define OPERATION(name)                                                                \
	{                                                                              \
		.cmd = INTENDED_CMD_##name, .doit = dispatch, .flags = GENL_ADMIN_PERM \
	}

static const struct genl_small_ops operations[] = {
	OPERATION(ATTACH),    OPERATION(GET_STATUS), OPERATION(SET_TRUST), OPERATION(SET_TIME),
	OPERATION(DROP_TIME), OPERATION(REVOKE),     OPERATION(SET_AUDIT), OPERATION(DRAIN),
	OPERATION(LATCH),     OPERATION(HOLD),	     OPERATION(RESET),
};

static struct genl_family family __ro_after_init = {
	.name = INTENDED_GENL_NAME,
	.version = INTENDED_GENL_VERSION,
	.module = THIS_MODULE,
	/* Without the global lock, so that no slow command can delay a renewal of the lease. */
	.parallel_ops = true,
	.maxattr = INTENDED_A_MAX,
	.policy = policy,
	.small_ops = operations,
	.n_small_ops = ARRAY_SIZE(operations),
};

int __init intended_netlink_init(void)
{
	return genl_register_family(&family);
}

void intended_netlink_uninit(void)
{
	genl_unregister_family(&family);
}
