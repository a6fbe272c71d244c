// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "link/channel.h"

#include <intended/netlink.h>
#include <pthread.h>
#include <stdlib.h>

/* Holds the largest trust snapshot, and the largest batch of records. */
#define SOCKET_BUFFER_SIZE 196608
#define SMALL_ATTRIBUTES_SIZE 1024

static pthread_key_t thread_key;

struct nl_sock *channel_open(struct error *err)
{
	struct nl_sock *channel = nl_socket_alloc();
	const int on = 1;
	int ret = channel ? genl_connect(channel) : -NLE_NOMEM;

	if (!ret)
		ret = nl_socket_set_buffer_size(channel, SOCKET_BUFFER_SIZE, SOCKET_BUFFER_SIZE);
	if (!ret)
		ret = nl_socket_set_nonblocking(channel);
	if (ret) {
		error_set(err, -EIO, "cannot open a netlink socket: %s", nl_geterror(ret));
		nl_socket_free(channel);
		return NULL;
	}
	nl_socket_enable_msg_peek(channel);
	setsockopt(nl_socket_get_fd(channel), SOL_NETLINK, NETLINK_EXT_ACK, &on, sizeof(on));
	setsockopt(nl_socket_get_fd(channel), SOL_NETLINK, NETLINK_CAP_ACK, &on, sizeof(on));
	return channel;
}

static void close_channel(void *channel)
{
	nl_socket_free(channel);
}

static void create_key(void)
{
	pthread_key_create(&thread_key, close_channel);
}

struct nl_sock *channel_of_thread(struct error *err)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;
	struct nl_sock *channel;

	pthread_once(&once, create_key);
	channel = pthread_getspecific(thread_key);
	if (!channel) {
		channel = channel_open(err);
		pthread_setspecific(thread_key, channel);
	}
	return channel;
}

struct nl_msg *channel_request(u8 command, size_t size)
{
	struct nl_msg *request = nlmsg_alloc_size(size + SMALL_ATTRIBUTES_SIZE);

	if (request)
		genlmsg_put(request, NL_AUTO_PORT, NL_AUTO_SEQ, 0, 0, 0, command,
			    INTENDED_GENL_VERSION);
	return request;
}

static int read_acknowledgment(struct nlmsghdr *message, struct error *err)
{
	const struct nlmsgerr *result = nlmsg_data(message);
	struct nlattr *words = NULL;

	if (!result->error)
		return 0;
	if (message->nlmsg_flags & NLM_F_ACK_TLVS && message->nlmsg_flags & NLM_F_CAPPED)
		words = nlmsg_find_attr(message, sizeof(*result), NLMSGERR_ATTR_MSG);
	if (words)
		return error_set(err, result->error, "the module refused: %.*s", nla_len(words),
				 nla_get_string(words));
	return error_set(err, result->error, "the module refused: %s", strerror(-result->error));
}

static bool read_reply(struct nlmsghdr *message, channel_reply_fn *take, void *context)
{
	struct nlattr *attribute;
	int left;

	nlmsg_for_each_attr(attribute, message, GENL_HDRLEN, left) {
		if (take && !take(attribute, context))
			return false;
	}
	return true;
}

/*
 * Not nl_recvmsgs(), which folds errnos together and drops the kernel's words. The kernel answers
 * within the send, so there is never anything to wait for.
 */
static int receive(struct nl_sock *channel, u32 sequence, channel_reply_fn *take, void *context,
		   struct error *err)
{
	bool usable = true;
	int ret = 1;

	while (ret > 0) {
		struct sockaddr_nl sender;
		unsigned char *buffer = NULL;
		int len = nl_recv(channel, &sender, &buffer, NULL);

		if (len <= 0)
			return error_set(err, -EIO, "no reply from the module: %s",
					 nl_geterror(len));
		for (struct nlmsghdr *message = (void *)buffer; ret > 0 && nlmsg_ok(message, len);
		     message = nlmsg_next(message, &len)) {
			if (sender.nl_pid || message->nlmsg_seq != sequence)
				continue;
			if (message->nlmsg_type == NLMSG_ERROR)
				ret = read_acknowledgment(message, err);
			else
				usable &= read_reply(message, take, context);
		}
		free(buffer);
	}
	if (!ret && !usable)
		return error_set(
			err, -EPROTO,
			"the module's reply does not fit this helper; install both from one release");
	return ret;
}

int channel_call(struct nl_sock *channel, int family, struct nl_msg *request,
		 channel_reply_fn *take, void *context, struct error *err)
{
	int ret;

	nlmsg_hdr(request)->nlmsg_type = family;
	ret = nl_send_auto(channel, request);
	if (ret < 0)
		return error_set(err, -EIO, "cannot send to the module: %s", nl_geterror(ret));
	return receive(channel, nlmsg_hdr(request)->nlmsg_seq, take, context, err);
}
