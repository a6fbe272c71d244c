// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "time/phc.h"

#include <fcntl.h>
#include <net/if.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include <linux/ethtool.h>
#include <linux/sockios.h>

#include "time/source.h"

int phc_index(const char *interface, struct error *err)
{
	struct ethtool_ts_info info = { .cmd = ETHTOOL_GET_TS_INFO };
	struct ifreq request = { .ifr_data = (void *)&info };
	int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	int ret;

	if (fd < 0)
		return error_errno(err, "cannot make a socket");
	snprintf(request.ifr_name, sizeof(request.ifr_name), "%s", interface);
	if (ioctl(fd, SIOCETHTOOL, &request))
		ret = error_errno(err, "cannot look for the PHC of %s", interface);
	else if (info.phc_index < 0)
		ret = error_set(err, -ENODATA, "%s has no PHC", interface);
	else
		ret = info.phc_index;
	close(fd);
	return ret;
}

int phc_open(int index, struct error *err)
{
	char path[32];
	int fd;

	snprintf(path, sizeof(path), "/dev/ptp%d", index);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	return fd < 0 ? error_errno(err, "%s", path) : fd;
}

int phc_read(int fd, struct span *reading, struct error *err)
{
	/* See "Dynamic clocks" in clock_gettime(2). */
	clockid_t clock = ~(unsigned int)fd << 3 | 3;

	return source_read_clock(clock, reading, err);
}
