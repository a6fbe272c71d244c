// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "audit/logfile.h"

#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/file.h"

/* O_NONBLOCK keeps a pipe that nobody reads from holding the helper up. */
#define APPEND_FLAGS (O_WRONLY | O_APPEND | O_CREAT | O_NONBLOCK | O_NOCTTY | O_CLOEXEC)
#define PIPE_PATIENCE_MS 1000

/* Reads up to @size bytes from the end of a regular file. */
static size_t read_end(const char *path, char *text, size_t size)
{
	struct stat info;
	ssize_t got = 0;
	int fd;

	if (stat(path, &info) || !S_ISREG(info.st_mode))
		return 0;
	if ((off_t)size > info.st_size)
		size = info.st_size;
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd >= 0) {
		got = pread(fd, text, size, info.st_size - size);
		close(fd);
	}
	return got > 0 ? got : 0;
}

static int feed_pipe(int fd, const char *path, struct bytes *lines, struct error *err)
{
	ssize_t written;

	poll(&(struct pollfd){ fd, POLLOUT }, 1, PIPE_PATIENCE_MS);
	written = TEMP_FAILURE_RETRY(write(fd, lines->data, lines->len));
	if (written < 0)
		return error_errno(err, "cannot write to %s", path);
	lines->len -= written;
	memmove(lines->data, lines->data + written, lines->len + 1);
	return 0;
}

static int append(int fd, const char *path, struct bytes *lines, struct error *err)
{
	struct stat before, after;
	bool torn;
	char last;
	int ret;

	if (fstat(fd, &before))
		return error_errno(err, "cannot examine %s", path);
	if (!S_ISREG(before.st_mode))
		return feed_pipe(fd, path, lines, err);
	/* A power cut can leave half a line, which must not spoil the next. */
	torn = read_end(path, &last, 1) && last != '\n';
	if (!file_write_all(fd, "\n", torn) && !file_write_all(fd, lines->data, lines->len)) {
		bytes_free(lines);
		return 0;
	}
	ret = error_errno(err, "cannot write to %s", path);
	if (!fstat(fd, &after) && after.st_size > before.st_size && ftruncate(fd, before.st_size))
		error_prefix(err, ret, "half a line is left");
	return ret;
}

int logfile_append(const char *path, struct bytes *lines, struct error *err)
{
	int ret, fd = open(path, APPEND_FLAGS, 0640);

	if (fd < 0 && errno == ENOENT) {
		ret = file_make_parents(path, err);
		if (ret)
			return ret;
		fd = open(path, APPEND_FLAGS, 0640);
	}
	if (fd < 0)
		return error_errno(err, "cannot open %s", path);
	ret = append(fd, path, lines, err);
	close(fd);
	return ret;
}

void logfile_last_line(const char *path, size_t limit, struct bytes *line)
{
	char *text = malloc(limit), *start, *end;

	end = text ? memrchr(text, '\n', read_end(path, text, limit)) : NULL;
	if (end) {
		start = memrchr(text, '\n', end - text);
		start = start ? start + 1 : text;
		bytes_append(line, start, end - start);
	}
	free(text);
}
