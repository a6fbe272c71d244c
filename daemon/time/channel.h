/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Datagrams to and from a time daemon on this machine. Nobody else can send to the channel. */
#ifndef INTENDED_TIME_CHANNEL_H
#define INTENDED_TIME_CHANNEL_H

#include <sys/un.h>

#include "util/error.h"

#define CHANNEL_PATH_SIZE sizeof((struct sockaddr_un){ 0 }.sun_path)
#define CHANNEL_TIMEOUT_MS 500

/* Zeroed, it is closed. */
struct channel {
	bool open;
	int fd;
	char peer[CHANNEL_PATH_SIZE]; /* the daemon's path or address */
	char own[CHANNEL_PATH_SIZE]; /* the path that it replies to, or "" */
	u64 deadline_ms;
};

/* The daemon replies to a socket named @name, which is made in the folder of @beside. */
int channel_open_unix(struct channel *channel, const char *peer, const char *beside,
		      const char *name, struct error *err);
int channel_open_loopback(struct channel *channel, u16 port, struct error *err);
void channel_close(struct channel *channel);

/* Never waits, even for a stopped daemon. Starts the time-out for the replies. */
int channel_send(struct channel *channel, const void *request, size_t len, struct error *err);
/* Returns the next datagram's length, or a negative errno such as -ETIMEDOUT. */
int channel_receive(struct channel *channel, void *reply, size_t size, struct error *err);

#endif
