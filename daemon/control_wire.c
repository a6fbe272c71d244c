// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "control_wire.h"

#include <poll.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "util/clock.h"
#include "util/text.h"

int control_address(const char *path, struct sockaddr_un *address, struct error *err)
{
	*address = (struct sockaddr_un){ .sun_family = AF_UNIX };
	if (strlen(path) >= sizeof(address->sun_path))
		return error_set(err, -ENAMETOOLONG, "%s is over a socket's limit of %zu bytes",
				 path, sizeof(address->sun_path) - 1);
	memcpy(address->sun_path, path, strlen(path));
	return 0;
}

static bool wait_for(int fd, short events, u64 deadline_ms)
{
	struct pollfd watch = { fd, events };
	u64 now_ms = clock_steady_ms();

	errno = ETIMEDOUT;
	return now_ms < deadline_ms &&
	       TEMP_FAILURE_RETRY(poll(&watch, 1, deadline_ms - now_ms)) > 0;
}

bool control_send(int fd, json_t *message, u64 deadline_ms)
{
	char *text = json_dumps(message, JSON_COMPACT);
	size_t len = text ? strlen(text) : 0, sent = 0;

	while (sent < len && wait_for(fd, POLLOUT, deadline_ms)) {
		ssize_t part = send(fd, text + sent, len - sent, MSG_NOSIGNAL | MSG_DONTWAIT);

		if (part < 0 && errno != EAGAIN)
			break;
		sent += part > 0 ? part : 0;
	}
	free(text);
	json_decref(message);
	return len && sent == len && !shutdown(fd, SHUT_WR);
}

json_t *control_receive(int fd, size_t limit, u64 deadline_ms)
{
	struct bytes text = { 0 };
	json_t *message = NULL;
	char chunk[4096];

	while (text.len <= limit && wait_for(fd, POLLIN, deadline_ms)) {
		ssize_t len = recv(fd, chunk, sizeof(chunk), MSG_DONTWAIT);

		if (!len) {
			message = json_loadb(text.data, text.len, JSON_REJECT_DUPLICATES, NULL);
			errno = ECONNRESET;
		}
		if (len <= 0 || bytes_append(&text, chunk, len))
			break;
	}
	bytes_free(&text);
	return message;
}
