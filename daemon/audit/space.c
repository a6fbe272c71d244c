// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "audit/space.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "audit/files.h"
#include "util/file.h"

/* A full ring of ordinary records, and its WAL. On a small disk, an eighth of it. */
#define RESERVE_BYTES ((u64)8 << 20)
#define RESERVE_SHARE 8

struct disk {
	u64 free_bytes;
	u64 reserve_bytes;
};

static struct disk measure(const char *buffer_path)
{
	struct disk disk = { ~0ULL, RESERVE_BYTES };
	char *folder = file_beside(buffer_path, ".");
	struct statvfs info;

	/* Where the file system gives no figures, only a failed write shows that it is full. */
	if (folder && !statvfs(folder, &info) && info.f_blocks) {
		u64 share = (u64)info.f_blocks * info.f_frsize / RESERVE_SHARE;

		disk.free_bytes = (u64)(geteuid() ? info.f_bavail : info.f_bfree) * info.f_frsize;
		if (share < disk.reserve_bytes)
			disk.reserve_bytes = share;
	}
	free(folder);
	return disk;
}

static int take(const char *path, u64 bytes, struct error *err)
{
	int fd = open(path, O_WRONLY | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
	int ret = fd < 0 ? errno : posix_fallocate(fd, 0, bytes);

	if (fd >= 0)
		close(fd);
	if (ret)
		return error_set(err, -ret, "cannot set %llu KiB aside in %s: %s", bytes >> 10,
				 path, strerror(ret));
	return 0;
}

void space_release(const char *buffer_path)
{
	char path[PATH_MAX];

	unlink(files_path(buffer_path, FILES_RESERVE, path));
}

enum space space_review(const char *buffer_path, struct error *err)
{
	struct disk disk = measure(buffer_path);
	u64 margin_bytes = disk.reserve_bytes / 8;
	/* Twice the margin, so that the gate does not flap on a disk that hovers at the limit. */
	u64 wanted_bytes = disk.reserve_bytes + 2 * margin_bytes;
	char path[PATH_MAX];
	struct stat reserve;

	files_path(buffer_path, FILES_RESERVE, path);
	if (!stat(path, &reserve) && reserve.st_size && disk.free_bytes >= margin_bytes)
		return SPACE_AMPLE;
	if (!unlink(path))
		disk = measure(buffer_path);
	if (disk.free_bytes < wanted_bytes)
		error_set(err, -ENOSPC, "the disk of %s is full: it needs %llu KiB free",
			  buffer_path, wanted_bytes >> 10);
	else if (!take(path, disk.reserve_bytes, err))
		return SPACE_AMPLE;
	unlink(path);
	return disk.free_bytes >= 2 * margin_bytes ? SPACE_SHORT : SPACE_NONE;
}

bool space_is_short(const char *buffer_path)
{
	char path[PATH_MAX];

	return access(files_path(buffer_path, FILES_RESERVE, path), F_OK);
}

int space_check_neighbour(const char *buffer_path, const char *path, struct error *err)
{
	struct stat buffer, neighbour;
	struct disk disk;

	if (!space_is_short(buffer_path) || stat(buffer_path, &buffer) || stat(path, &neighbour) ||
	    buffer.st_dev != neighbour.st_dev)
		return 0;
	disk = measure(buffer_path);
	if (disk.free_bytes > 2 * disk.reserve_bytes)
		return 0;
	return error_set(err, -ENOSPC, "the disk of %s is full", path);
}
