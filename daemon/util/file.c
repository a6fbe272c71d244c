// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "util/file.h"

#include <fcntl.h>
#include <limits.h>
#include <openssl/evp.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/worker.h"

#define CHUNK_SIZE 32768

static ssize_t read_some(int fd, void *buffer, size_t size)
{
	return TEMP_FAILURE_RETRY(read(fd, buffer, size));
}

static int read_all(int fd, const char *name, size_t limit, struct bytes *contents,
		    struct error *err)
{
	char chunk[CHUNK_SIZE];
	ssize_t len;

	do {
		len = read_some(fd, chunk, sizeof(chunk));
		if (len < 0)
			return error_errno(err, "cannot read %s", name);
		if ((size_t)len > limit - contents->len)
			return error_set(err, -EFBIG, "%s is over the limit of %zu bytes", name,
					 limit);
		if (bytes_append(contents, chunk, len))
			return error_no_memory(err);
	} while (len);
	return 0;
}

int file_read(const char *path, size_t limit, struct bytes *contents, struct error *err)
{
	bool is_stdin = !strcmp(path, "-");
	int fd = is_stdin ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
	int ret;

	*contents = (struct bytes){ 0 };
	if (fd < 0)
		return error_errno(err, "cannot read %s", path);
	ret = read_all(fd, is_stdin ? "standard input" : path, limit, contents, err);
	if (!is_stdin)
		close(fd);
	if (ret)
		bytes_free(contents);
	return ret;
}

int file_write_all(int fd, const void *data, size_t len)
{
	for (const char *next = data; len;) {
		ssize_t written = TEMP_FAILURE_RETRY(write(fd, next, len));

		if (written < 0)
			return -errno;
		next += written;
		len -= written;
	}
	return 0;
}

/* The umask is passed over, and root leaves the file to whoever owns its folder. */
static int set_access(int fd, const char *path, mode_t mode)
{
	char *folder = file_beside(path, ".");
	struct stat parent;

	if (folder && !geteuid() && !stat(folder, &parent) && parent.st_uid &&
	    fchown(fd, parent.st_uid, parent.st_gid))
		errno = 0; /* a file system without owners */
	free(folder);
	return fchmod(fd, mode);
}

int file_replace(const char *path, const void *data, size_t len, mode_t mode, struct error *err)
{
	char draft[PATH_MAX + 16];
	int fd, ret;

	ret = file_make_parents(path, err);
	if (ret)
		return ret;
	snprintf(draft, sizeof(draft), "%s.new-XXXXXX", path);
	fd = mkostemp(draft, O_CLOEXEC);
	if (fd < 0)
		return error_errno(err, "cannot write %s", path);

	if (set_access(fd, path, mode) || file_write_all(fd, data, len) || fsync(fd) ||
	    rename(draft, path)) {
		ret = error_errno(err, "cannot write %s", path);
		unlink(draft);
	}
	close(fd);
	return ret ? ret : file_sync_parent(path, err);
}

int file_make_parents(const char *path, struct error *err)
{
	char *folder = strdup(path);
	int ret = 0;

	if (!folder)
		return error_no_memory(err);
	for (char *slash = folder; !ret && *slash && (slash = strchr(slash + 1, '/'));) {
		*slash = '\0';
		if (access(folder, F_OK)) {
			if (!mkdir(folder, 0755))
				ret = file_sync_parent(folder, err);
			else if (errno != EEXIST)
				ret = error_errno(err, "cannot create the folder %s", folder);
		}
		*slash = '/';
	}
	free(folder);
	return ret;
}

int file_sync_parent(const char *path, struct error *err)
{
	char *folder = file_beside(path, ".");
	int fd, ret = 0;

	if (!folder)
		return error_no_memory(err);
	fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	/* EINVAL: this file system cannot sync a folder. */
	if (fd < 0 || (fsync(fd) && errno != EINVAL))
		ret = error_errno(err, "cannot sync the folder of %s", path);
	if (fd >= 0)
		close(fd);
	free(folder);
	return ret;
}

int file_folder_len(const char *path)
{
	const char *slash = strrchr(path, '/');

	return slash ? slash + 1 - path : 0;
}

char *file_beside(const char *path, const char *name)
{
	int folder_len = name[0] == '/' ? 0 : file_folder_len(path);
	char *result;

	return asprintf(&result, "%.*s%s", folder_len, path, name) < 0 ? NULL : result;
}

static int hash_all(int fd, const char *path, EVP_MD_CTX *hash, u8 digest[32], struct error *err)
{
	bool good = hash && EVP_DigestInit_ex(hash, EVP_sha256(), NULL);
	char chunk[CHUNK_SIZE];
	ssize_t len;

	while (good && (len = read_some(fd, chunk, sizeof(chunk)))) {
		if (len < 0)
			return error_errno(err, "cannot read %s", path);
		if (worker_stopping())
			return error_set(err, -ECANCELED, "hashing %s was given up", path);
		good = EVP_DigestUpdate(hash, chunk, len);
	}
	if (!good || !EVP_DigestFinal_ex(hash, digest, NULL))
		return error_openssl(err, "cannot hash %s", path);
	return 0;
}

int file_sha256(const char *path, u8 digest[32], struct error *err)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK), ret;
	EVP_MD_CTX *hash;
	struct stat kind;

	if (fd < 0)
		return error_errno(err, "cannot read %s", path);
	if (fstat(fd, &kind) || !(S_ISREG(kind.st_mode) || S_ISBLK(kind.st_mode))) {
		close(fd);
		return error_set(err, -EINVAL, "%s is neither a file nor a block device", path);
	}
	hash = EVP_MD_CTX_new();
	ret = hash_all(fd, path, hash, digest, err);
	EVP_MD_CTX_free(hash);
	close(fd);
	return ret;
}
