// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "time/channel.h"

#include <netinet/in.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/clock.h"
#include "util/file.h"

static int connect_to(struct channel *channel, const void *address, socklen_t len,
		      struct error *err)
{
	const struct sockaddr *peer = address;

	channel->fd = socket(peer->sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (channel->fd < 0)
		return error_errno(err, "cannot make a socket");
	channel->open = true;
	return connect(channel->fd, peer, len) ? error_errno(err, "%s", channel->peer) : 0;
}

/*
 * An abstract address would need no file, but chronyd cannot reply to one, nor can a ptp4l in
 * another network namespace. The mode admits any daemon's user; being connected admits no other.
 */
static int bind_beside(struct channel *channel, const char *beside, const char *name,
		       struct error *err)
{
	struct sockaddr_un own = { .sun_family = AF_UNIX };
	int folder_len = file_folder_len(beside);

	if (folder_len + strlen(name) >= sizeof(own.sun_path))
		return error_set(err, -ENAMETOOLONG, "%.*s%s is too long for a socket", folder_len,
				 beside, name);
	snprintf(own.sun_path, sizeof(own.sun_path), "%.*s%s", folder_len, beside, name);
	unlink(own.sun_path);
	if (bind(channel->fd, (struct sockaddr *)&own, sizeof(own)))
		return error_errno(err, "cannot make the reply socket %s", own.sun_path);
	memcpy(channel->own, own.sun_path, sizeof(channel->own));
	/* Another user may own the folder, so do not follow a link that took the socket's place. */
	if (lchmod(own.sun_path, 0666))
		return error_errno(err, "cannot open up the reply socket %s", own.sun_path);
	return 0;
}

int channel_open_unix(struct channel *channel, const char *peer, const char *beside,
		      const char *name, struct error *err)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	int ret;

	if (strlen(peer) >= sizeof(address.sun_path))
		return error_set(err, -ENAMETOOLONG, "%s is too long for a socket", peer);
	snprintf(address.sun_path, sizeof(address.sun_path), "%s", peer);
	memcpy(channel->peer, address.sun_path, sizeof(channel->peer));
	ret = connect_to(channel, &address, sizeof(address), err);
	if (!ret)
		ret = bind_beside(channel, beside, name, err);
	if (ret)
		channel_close(channel);
	return ret;
}

int channel_open_loopback(struct channel *channel, u16 port, struct error *err)
{
	struct sockaddr_in address = { AF_INET, htons(port), { htonl(INADDR_LOOPBACK) } };
	int ret;

	snprintf(channel->peer, sizeof(channel->peer), "127.0.0.1:%u", port);
	ret = connect_to(channel, &address, sizeof(address), err);
	if (ret)
		channel_close(channel);
	return ret;
}

void channel_close(struct channel *channel)
{
	if (channel->open)
		close(channel->fd);
	if (channel->own[0])
		unlink(channel->own);
	*channel = (struct channel){ 0 };
}

int channel_send(struct channel *channel, const void *request, size_t len, struct error *err)
{
	channel->deadline_ms = clock_steady_ms() + CHANNEL_TIMEOUT_MS;
	if (send(channel->fd, request, len, MSG_NOSIGNAL) >= 0)
		return 0;
	if (errno == EAGAIN)
		return error_set(err, -ETIMEDOUT, "%s: requests are not being read", channel->peer);
	return error_errno(err, "%s", channel->peer);
}

int channel_receive(struct channel *channel, void *reply, size_t size, struct error *err)
{
	struct pollfd watch = { channel->fd, POLLIN, 0 };
	s64 left_ms;

	while ((left_ms = channel->deadline_ms - clock_steady_ms()) > 0) {
		ssize_t len;

		poll(&watch, 1, left_ms);
		len = recv(channel->fd, reply, size, 0);
		if (len >= 0)
			return len;
		if (errno != EAGAIN && errno != EINTR)
			return error_errno(err, "%s", channel->peer);
	}
	return error_set(err, -ETIMEDOUT, "%s: no answer", channel->peer);
}
