// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "link/link.h"

#include <netlink/genl/ctrl.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

#include "link/channel.h"

#define ANY_EPOCH 0

struct session {
	struct nl_sock *anchor; /* the session lasts while this is open */
	int family;
	u64 id;
	u64 epoch;
};

/* Guards both. It is never held across a call to the kernel, so it delays no renewal. */
static pthread_mutex_t session_lock = PTHREAD_MUTEX_INITIALIZER;
static struct session session;
static u64 last_epoch;

static atomic_bool hold_wanted;

static struct session current_session(void)
{
	struct session copy;

	pthread_mutex_lock(&session_lock);
	copy = session;
	pthread_mutex_unlock(&session_lock);
	return copy;
}

u64 link_epoch(void)
{
	return current_session().epoch;
}

static void end_session(u64 epoch)
{
	struct nl_sock *anchor = NULL;

	pthread_mutex_lock(&session_lock);
	if (session.epoch == epoch) {
		anchor = session.anchor;
		session = (struct session){ 0 };
	}
	pthread_mutex_unlock(&session_lock);
	nl_socket_free(anchor);
}

void link_detach(void)
{
	end_session(link_epoch());
}

static int no_session(struct error *err)
{
	return error_set(err, -ENOTCONN, "there is no session with the module");
}

static int send_in(const struct session *now, struct nl_msg *request, channel_reply_fn *take,
		   void *context, struct error *err)
{
	struct nl_sock *channel = channel_of_thread(err);
	int ret;

	if (!channel)
		return -EIO;
	if (nla_put_u64(request, INTENDED_A_SESSION, now->id))
		return error_no_memory(err);
	ret = channel_call(channel, now->family, request, take, context, err);
	/* The module was unloaded, and perhaps loaded again. */
	if (ret == -ENOENT || ret == -ESTALE) {
		end_session(now->epoch);
		return no_session(err);
	}
	return ret;
}

/* Takes over @request, which is NULL if it could not be built. */
static int call(u64 epoch, struct nl_msg *request, channel_reply_fn *take, void *context,
		struct error *err)
{
	struct session now = current_session();
	int ret;

	if (!request)
		return error_no_memory(err);
	if (now.epoch && (epoch == ANY_EPOCH || epoch == now.epoch))
		ret = send_in(&now, request, take, context, err);
	else
		ret = no_session(err);
	nlmsg_free(request);
	return ret;
}

static int command(struct nl_msg *request, struct error *err)
{
	return call(ANY_EPOCH, request, NULL, NULL, err);
}

/* A failure frees the request and leaves NULL, so that half a request is never sent. */
static void put(struct nl_msg **request, int type, const void *data, size_t len)
{
	if (*request && nla_put(*request, type, len, data)) {
		nlmsg_free(*request);
		*request = NULL;
	}
}

static void put_u32(struct nl_msg **request, int type, u32 value)
{
	put(request, type, &value, sizeof(value));
}

static void put_u64(struct nl_msg **request, int type, u64 value)
{
	put(request, type, &value, sizeof(value));
}

static void put_string(struct nl_msg **request, int type, const char *text)
{
	put(request, type, text, strlen(text) + 1);
}

static struct nl_msg *hold_request(bool held)
{
	struct nl_msg *request = channel_request(INTENDED_CMD_HOLD, 0);

	if (held)
		put(&request, INTENDED_A_HELD, NULL, 0);
	return request;
}

/* A newer module may send a longer struct. */
static bool take_struct(const struct nlattr *attribute, void *to, size_t size)
{
	if ((size_t)nla_len(attribute) < size)
		return false;
	memcpy(to, nla_data(attribute), size);
	return true;
}

static bool take_session(const struct nlattr *attribute, void *id)
{
	return nla_type(attribute) != INTENDED_A_SESSION || take_struct(attribute, id, sizeof(u64));
}

static int not_loaded(struct error *err)
{
	return error_set(err, -ENOENT, "the module is not loaded; run `modprobe intended`");
}

static int open_session(struct session *next, struct error *err)
{
	struct nl_msg *request;
	int ret;

	next->family = genl_ctrl_resolve(next->anchor, INTENDED_GENL_NAME);
	if (next->family < 0 && !access(INTENDED_DEVICE, F_OK))
		return error_set(
			err, -ENOENT,
			"the module's netlink family is not visible; run in the host's network namespace");
	if (next->family < 0)
		return not_loaded(err);

	request = channel_request(INTENDED_CMD_ATTACH, 0);
	if (!request)
		return error_no_memory(err);
	ret = channel_call(next->anchor, next->family, request, take_session, &next->id, err);
	nlmsg_free(request);
	if (ret == -EBUSY)
		return error_set(
			err, ret,
			"another helper is attached to the module; stop it first (`systemctl stop intended-verifier`)");
	if (ret == -EPERM)
		return error_set(
			err, ret,
			"the module takes facts only from a helper with CAP_NET_ADMIN; run it through its service, or as root");
	return ret;
}

/* Before the session shows, so that no other job's facts open the gate first. */
static int restore_hold(const struct session *next, struct error *err)
{
	struct nl_msg *request = hold_request(true);
	int ret = request ? send_in(next, request, NULL, NULL, err) : error_no_memory(err);

	nlmsg_free(request);
	return ret;
}

int link_attach(struct error *err)
{
	struct session next = { 0 };
	int ret;

	if (link_epoch())
		return 0;
	/* Asking for an absent family would make the kernel run modprobe, at every try. */
	if (access("/sys/module/intended", F_OK) && !access("/sys/module", F_OK))
		return not_loaded(err);

	next.anchor = channel_open(err);
	if (!next.anchor)
		return -EIO;
	ret = open_session(&next, err);
	if (!ret && hold_wanted)
		ret = restore_hold(&next, err);
	if (ret) {
		nl_socket_free(next.anchor);
		return ret;
	}
	pthread_mutex_lock(&session_lock);
	next.epoch = ++last_epoch;
	session = next;
	pthread_mutex_unlock(&session_lock);
	return 0;
}

static bool take_status(const struct nlattr *attribute, void *context)
{
	struct link_status *status = context;

	switch (nla_type(attribute)) {
	case INTENDED_A_STATUS:
		return take_struct(attribute, &status->status, sizeof(status->status));
	case INTENDED_A_COUNTERS:
		return take_struct(attribute, &status->counters, sizeof(status->counters));
	case INTENDED_A_KID:
		nla_memcpy(status->missed_kid, attribute, INTENDED_MAX_STRING);
		return true;
	default:
		return true;
	}
}

int link_get_status(struct link_status *status, struct error *err)
{
	memset(status, 0, sizeof(*status));
	return call(ANY_EPOCH, channel_request(INTENDED_CMD_GET_STATUS, 0), take_status, status,
		    err);
}

int link_set_trust(const struct intended_trust_spec *spec, struct error *err)
{
	struct nl_msg *request = channel_request(INTENDED_CMD_SET_TRUST, sizeof(*spec));
	const struct intended_policy *policy = &spec->policy;

	put_u32(&request, INTENDED_A_MAX_OFFSET_MS, policy->max_offset_ms);
	put_string(&request, INTENDED_A_SAFE_DEFAULT, policy->safe_default);
	if (policy->tenant[0])
		put_string(&request, INTENDED_A_TENANT, policy->tenant);
	if (policy->single_use)
		put(&request, INTENDED_A_SINGLE_USE, NULL, 0);
	if (policy->code_count)
		put(&request, INTENDED_A_CODES, policy->codes,
		    policy->code_count * sizeof(policy->codes[0]));
	for (u32 i = 0; i < policy->actor_count; i++)
		put_string(&request, INTENDED_A_ACTOR, policy->actors[i]);
	for (u32 i = 0; i < policy->issuer_count; i++)
		put(&request, INTENDED_A_ISSUER, &policy->issuers[i], sizeof(policy->issuers[i]));
	for (u32 i = 0; i < spec->key_count; i++)
		put(&request, INTENDED_A_KEY, &spec->keys[i], sizeof(spec->keys[i]));
	return command(request, err);
}

int link_set_time(const struct link_lease *lease, struct error *err)
{
	struct nl_msg *request = channel_request(INTENDED_CMD_SET_TIME, 0);

	put_u64(&request, INTENDED_A_UTC_NS, lease->utc_ns);
	put_u64(&request, INTENDED_A_RAW_NS, lease->raw_ns);
	put_u64(&request, INTENDED_A_BOUND_NS, lease->bound_ns);
	put_u32(&request, INTENDED_A_HOLDOVER_MS, lease->holdover_ms);
	put_u32(&request, INTENDED_A_MAX_OFFSET_MS, lease->max_offset_ms);
	if (lease->void_before_ms)
		put_u64(&request, INTENDED_A_VOID_BEFORE_MS, lease->void_before_ms);
	return command(request, err);
}

int link_drop_time(struct error *err)
{
	return command(channel_request(INTENDED_CMD_DROP_TIME, 0), err);
}

int link_revoke(const struct intended_revocation *entries, size_t count, struct error *err)
{
	for (;;) {
		size_t batch = count < INTENDED_MAX_REVOCATION_BATCH ?
				       count :
				       INTENDED_MAX_REVOCATION_BATCH;
		size_t size = batch * sizeof(*entries);
		struct nl_msg *request = channel_request(INTENDED_CMD_REVOKE, size);
		int ret;

		put(&request, INTENDED_A_REVOCATIONS, entries, size);
		ret = command(request, err);
		count -= batch;
		if (ret || !count)
			return ret;
		entries += batch;
	}
}

int link_set_audit(u64 until_ms, struct error *err)
{
	struct nl_msg *request = channel_request(INTENDED_CMD_SET_AUDIT, 0);

	put_u64(&request, INTENDED_A_AUDIT_UNTIL_MS, until_ms);
	return command(request, err);
}

struct batch {
	struct intended_record *records;
	int count;
};

static bool take_record(const struct nlattr *attribute, void *context)
{
	struct batch *batch = context;

	if (nla_type(attribute) != INTENDED_A_RECORD)
		return true;
	return batch->count < INTENDED_MAX_RECORD_BATCH &&
	       take_struct(attribute, &batch->records[batch->count++], sizeof(*batch->records));
}

int link_drain(u64 epoch, u64 ack, u64 from,
	       struct intended_record records[INTENDED_MAX_RECORD_BATCH], struct error *err)
{
	struct batch batch = { .records = records };
	struct nl_msg *request;
	int ret;

	if (!epoch)
		return no_session(err);
	request = channel_request(INTENDED_CMD_DRAIN, 0);
	if (ack)
		put_u64(&request, INTENDED_A_ACK, ack);
	if (from)
		put_u64(&request, INTENDED_A_FROM, from);
	ret = call(epoch, request, take_record, &batch, err);
	return ret ? ret : batch.count;
}

int link_latch(struct error *err)
{
	return command(channel_request(INTENDED_CMD_LATCH, 0), err);
}

int link_hold(bool held, struct error *err)
{
	hold_wanted = held;
	return command(hold_request(held), err);
}

int link_reset(struct error *err)
{
	return command(channel_request(INTENDED_CMD_RESET, 0), err);
}
