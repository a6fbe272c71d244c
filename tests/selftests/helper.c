// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <sys/socket.h>

#include "helper.h"

__u64 raw_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC_RAW, &now);
	return now.tv_sec * 1000000000ULL + now.tv_nsec;
}

void helper_begin(struct helper *helper, __u8 command)
{
	struct genlmsghdr generic = { .cmd = command, .version = INTENDED_GENL_VERSION };

	helper->message.header = (struct nlmsghdr){
		.nlmsg_len = NLMSG_LENGTH(GENL_HDRLEN),
		.nlmsg_type = helper->family,
		.nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK,
	};
	memcpy(helper->message.bytes + NLMSG_HDRLEN, &generic, sizeof(generic));
	if (helper->session)
		helper_put_u64(helper, INTENDED_A_SESSION, helper->session);
}

void helper_put(struct helper *helper, __u16 type, const void *data, size_t len)
{
	struct nlattr attribute = { .nla_len = NLA_HDRLEN + len, .nla_type = type };
	char *end = helper->message.bytes + helper->message.header.nlmsg_len;

	memcpy(end, &attribute, sizeof(attribute));
	if (len)
		memcpy(end + NLA_HDRLEN, data, len);
	helper->message.header.nlmsg_len += NLA_ALIGN(attribute.nla_len);
}

void helper_put_u32(struct helper *helper, __u16 type, __u32 value)
{
	helper_put(helper, type, &value, sizeof(value));
}

void helper_put_u64(struct helper *helper, __u16 type, __u64 value)
{
	helper_put(helper, type, &value, sizeof(value));
}

int helper_send(struct helper *helper)
{
	struct {
		struct nlmsghdr header;
		struct nlmsgerr body;
	} ack;

	if (send(helper->fd, &helper->message, helper->message.header.nlmsg_len, 0) < 0)
		return -errno;
	/* The kernel has answered by now, unless it had no memory for that. */
	if (recv(helper->fd, &helper->message, sizeof(helper->message), MSG_DONTWAIT) < 0)
		return -errno;
	if (helper->message.header.nlmsg_type == NLMSG_ERROR)
		memcpy(&ack, &helper->message, sizeof(ack));
	else if (recv(helper->fd, &ack, sizeof(ack), MSG_DONTWAIT) < 0)
		return -errno;
	return ack.body.error;
}

const void *helper_reply(const struct helper *helper, __u16 type, int index)
{
	size_t at = NLMSG_LENGTH(GENL_HDRLEN);

	while (at < helper->message.header.nlmsg_len) {
		const struct nlattr *attribute = (const void *)(helper->message.bytes + at);

		if (attribute->nla_type == type && !index--)
			return attribute + 1;
		at += NLA_ALIGN(attribute->nla_len);
	}
	return NULL;
}

int helper_connect(struct helper *helper)
{
	int ret;

	helper->session = 0;
	helper->family = GENL_ID_CTRL;
	helper->fd = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_GENERIC);
	if (helper->fd < 0)
		return -errno;
	helper_begin(helper, CTRL_CMD_GETFAMILY);
	helper_put(helper, CTRL_ATTR_FAMILY_NAME, INTENDED_GENL_NAME, sizeof(INTENDED_GENL_NAME));
	ret = helper_send(helper);
	if (!ret)
		memcpy(&helper->family, helper_reply(helper, CTRL_ATTR_FAMILY_ID, 0),
		       sizeof(helper->family));
	return ret;
}

int helper_command(struct helper *helper, __u8 command)
{
	helper_begin(helper, command);
	return helper_send(helper);
}

int helper_attach(struct helper *helper)
{
	int ret = helper_connect(helper) ?: helper_command(helper, INTENDED_CMD_ATTACH);

	if (!ret)
		memcpy(&helper->session, helper_reply(helper, INTENDED_A_SESSION, 0),
		       sizeof(helper->session));
	return ret;
}

void helper_close(struct helper *helper)
{
	close(helper->fd);
	helper->fd = -1;
}

void helper_begin_trust(struct helper *helper, const struct trust *trust)
{
	struct intended_issuer issuers[] = { { .name = "first" }, { .name = "second" } };
	static const __u32 codes[] = { 1501 | INTENDED_CODE_SAFETY, 1502 };
	int i;

	helper_begin(helper, INTENDED_CMD_SET_TRUST);
	helper_put_u32(helper, INTENDED_A_MAX_OFFSET_MS, 500);
	helper_put(helper, INTENDED_A_SAFE_DEFAULT, "stop", sizeof("stop"));
	helper_put(helper, INTENDED_A_ACTOR, "arm", sizeof("arm"));
	if (trust->two_actors)
		helper_put(helper, INTENDED_A_ACTOR, "crane", sizeof("crane"));
	if (trust->single_use)
		helper_put(helper, INTENDED_A_SINGLE_USE, NULL, 0);
	if (trust->only_code)
		helper_put_u32(helper, INTENDED_A_CODES, trust->only_code);
	else
		helper_put(helper, INTENDED_A_CODES, codes, sizeof(codes));
	for (i = 0; i < 2; i++) {
		issuers[i].fresh_until_ms = trust->fresh_until_ms[i] ?: FOREVER;
		helper_put(helper, INTENDED_A_ISSUER, &issuers[i], sizeof(issuers[i]));
	}
	for (i = 0; i < 4 && (!i || trust->keys[i]); i++) {
		struct intended_key_spec spec = (trust->keys[i] ?: &key_main)->spec;

		spec.issuers = trust->keys[i] == &key_second ? 2 : 1;
		helper_put(helper, INTENDED_A_KEY, &spec, sizeof(spec));
	}
}

int helper_set_trust(struct helper *helper, const struct trust *trust)
{
	helper_begin_trust(helper, trust);
	return helper_send(helper);
}

void helper_begin_time(struct helper *helper, __u64 utc_ms, __u64 at_ns, __u64 bound_ms,
		       __u32 holdover_ms)
{
	helper_begin(helper, INTENDED_CMD_SET_TIME);
	helper_put_u64(helper, INTENDED_A_UTC_NS, utc_ms * NS_PER_MS);
	helper_put_u64(helper, INTENDED_A_RAW_NS, at_ns);
	helper_put_u64(helper, INTENDED_A_BOUND_NS, bound_ms * NS_PER_MS);
	helper_put_u32(helper, INTENDED_A_HOLDOVER_MS, holdover_ms);
	helper_put_u32(helper, INTENDED_A_MAX_OFFSET_MS, 500);
}

int helper_set_time(struct helper *helper, __u64 after_ms)
{
	helper_begin_time(helper, EPOCH_MS + after_ms, raw_ns(), 0, INTENDED_MAX_HOLDOVER_MS);
	return helper_send(helper);
}

int helper_set_audit(struct helper *helper, __u64 until_ms)
{
	helper_begin(helper, INTENDED_CMD_SET_AUDIT);
	helper_put_u64(helper, INTENDED_A_AUDIT_UNTIL_MS, until_ms);
	return helper_send(helper);
}

int helper_revoke(struct helper *helper, const struct intended_revocation *entries, size_t count)
{
	helper_begin(helper, INTENDED_CMD_REVOKE);
	helper_put(helper, INTENDED_A_REVOCATIONS, entries, count * sizeof(*entries));
	return helper_send(helper);
}

int helper_drain(struct helper *helper, struct intended_record *records, int most)
{
	int count = 0, i, ret;

	do {
		const void *record;

		helper_begin(helper, INTENDED_CMD_DRAIN);
		helper_put_u64(helper, INTENDED_A_ACK, count ? records[count - 1].number : 0);
		ret = helper_send(helper);
		if (ret)
			return ret;
		for (i = 0; count < most && (record = helper_reply(helper, INTENDED_A_RECORD, i));
		     i++)
			memcpy(&records[count++], record, sizeof(*records));
	} while (i);
	return count;
}

int helper_open_gate(struct helper *helper)
{
	return helper_set_trust(helper, &(struct trust){}) ?:
		       helper_set_time(helper, 0)	   ?:
							     helper_set_audit(helper, FOREVER);
}
