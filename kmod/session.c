// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/mutex.h>
#include <linux/netlink.h>
#include <linux/notifier.h>
#include <linux/random.h>
#include <net/net_namespace.h>

#include "session.h"

/* Guards the two below. The hot path never takes it. */
static DEFINE_MUTEX(session_lock);
static u32 session_portid;
static u64 session_cookie; /* 0 while there is no session */

int intended_session_start(u32 portid, u64 *cookie)
{
	int ret = -EBUSY;

	*cookie = get_random_u64() | 1;
	mutex_lock(&session_lock);
	if (!session_cookie) {
		session_portid = portid;
		session_cookie = *cookie;
		ret = 0;
	}
	mutex_unlock(&session_lock);
	return ret;
}

void intended_session_end(u32 portid)
{
	mutex_lock(&session_lock);
	if (session_portid == portid)
		session_cookie = 0;
	mutex_unlock(&session_lock);
}

static u64 current_cookie(void)
{
	u64 cookie;

	mutex_lock(&session_lock);
	cookie = session_cookie;
	mutex_unlock(&session_lock);
	return cookie;
}

bool intended_session_is(u64 cookie)
{
	return cookie && cookie == current_cookie();
}

bool intended_session_exists(void)
{
	return current_cookie();
}

static int on_socket_event(struct notifier_block *block, unsigned long event, void *data)
{
	const struct netlink_notify *socket = data;

	if (event == NETLINK_URELEASE && socket->protocol == NETLINK_GENERIC &&
	    net_eq(socket->net, &init_net))
		intended_session_end(socket->portid);
	return NOTIFY_DONE;
}

static struct notifier_block socket_notifier = { .notifier_call = on_socket_event };

int __init intended_session_init(void)
{
	return netlink_register_notifier(&socket_notifier);
}

void intended_session_uninit(void)
{
	netlink_unregister_notifier(&socket_notifier);
}
