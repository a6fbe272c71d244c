// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The three calls of libsystemd that the helper makes, for the static programs: Debian ships no
 * static libsystemd, and systemd keeps this protocol stable so that programs can speak it alone.
 */
#include <errno.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

int sd_notify(int unset_environment, const char *state)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	const char *path = getenv("NOTIFY_SOCKET");
	size_t len = path ? strlen(path) : 0;
	int fd, ret = 1;

	if (!len)
		return 0;
	if (len >= sizeof(address.sun_path))
		return -EINVAL;
	memcpy(address.sun_path, path, len);
	if (path[0] == '@')
		address.sun_path[0] = '\0';

	fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (fd < 0)
		return -errno;
	if (sendto(fd, state, strlen(state), MSG_NOSIGNAL, (struct sockaddr *)&address,
		   offsetof(struct sockaddr_un, sun_path) + len) < 0)
		ret = -errno;
	close(fd);
	return ret;
}

int sd_notifyf(int unset_environment, const char *format, ...)
{
	va_list arguments;
	char *state;
	int ret;

	va_start(arguments, format);
	ret = vasprintf(&state, format, arguments);
	va_end(arguments);
	if (ret < 0)
		return -ENOMEM;
	ret = sd_notify(unset_environment, state);
	free(state);
	return ret;
}

int sd_watchdog_enabled(int unset_environment, uint64_t *usec)
{
	const char *limit = getenv("WATCHDOG_USEC"), *pid = getenv("WATCHDOG_PID");

	if (!limit || (pid && strtol(pid, NULL, 10) != getpid()))
		return 0;
	*usec = strtoull(limit, NULL, 10);
	return *usec > 0;
}
