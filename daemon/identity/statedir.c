// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "identity/statedir.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/file.h"

/* A helper that was killed a moment ago may still hold the lock. */
#define LOCK_TRIES 100
#define LOCK_PAUSE_US 20000

const char *statedir_path(const char *sibling, const char *name, char out[PATH_MAX])
{
	snprintf(out, PATH_MAX, "%.*s%s", file_folder_len(sibling), sibling, name);
	return out;
}

bool statedir_exists(const char *path)
{
	struct stat info;

	return !lstat(path, &info) || (errno != ENOENT && errno != ENOTDIR);
}

int statedir_lock(const char *buffer_path, struct error *err)
{
	char folder[PATH_MAX];
	int fd, ret;

	ret = file_make_parents(buffer_path, err);
	if (ret)
		return ret;
	fd = open(statedir_path(buffer_path, ".", folder), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (fd < 0)
		return error_errno(err, "cannot open the folder of %s", buffer_path);

	for (int tries = 0; tries < LOCK_TRIES; tries++) {
		if (!flock(fd, LOCK_EX | LOCK_NB))
			return fd;
		if (errno != EWOULDBLOCK) {
			ret = error_errno(err, "cannot lock the folder of %s", buffer_path);
			close(fd);
			return ret;
		}
		usleep(LOCK_PAUSE_US);
	}
	close(fd);
	return error_set(err, -EBUSY,
			 "another helper, or provisioning, is running on %s; stop it first",
			 buffer_path);
}

int statedir_read(const char *path, size_t limit, struct bytes *contents, struct error *err)
{
	int ret = file_read(path, limit, contents, err);

	return ret == -EFBIG ? -EBADMSG : ret;
}

int statedir_too_new(const char *path, struct error *err)
{
	return error_set(err, -EPROTO, "%s was written by a newer version; install that again",
			 path);
}
