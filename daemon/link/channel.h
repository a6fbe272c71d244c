/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* One generic netlink socket, and a request with its reply. For link/ alone. */
#ifndef INTENDED_LINK_CHANNEL_H
#define INTENDED_LINK_CHANNEL_H

#include <netlink/genl/genl.h>

#include "util/error.h"

/* Called for each attribute of the reply. Returns false if it cannot be used. */
typedef bool channel_reply_fn(const struct nlattr *attribute, void *context);

struct nl_sock *channel_open(struct error *err);
/* The calling thread's own socket, which closes when the thread ends. */
struct nl_sock *channel_of_thread(struct error *err);
/* A request with room for @size bytes of attributes, besides a few small ones; or NULL. */
struct nl_msg *channel_request(u8 command, size_t size);
/* Returns 0, or the kernel's errno with its words in @err. @take may be NULL. */
int channel_call(struct nl_sock *channel, int family, struct nl_msg *request,
		 channel_reply_fn *take, void *context, struct error *err);

#endif
