// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <stdlib.h>
#include <sys/syscall.h>

#include "module.h"

int module_load(const char *parameters)
{
	int fd = open(getenv("INTENDED_KO") ?: "intended.ko", O_RDONLY | O_CLOEXEC), ret;

	if (fd < 0)
		return -errno;
	ret = syscall(SYS_finit_module, fd, parameters, 0) ? -errno : 0;
	close(fd);
	return ret;
}

int module_unload(void)
{
	return syscall(SYS_delete_module, "intended", O_NONBLOCK) ? -errno : 0;
}

int module_reload(const char *parameters)
{
	int ret, tries = 1000;

	/* The kernel may put off the release of a dead task's files. */
	while ((ret = module_unload()) == -EWOULDBLOCK && tries--)
		usleep(10000);
	return ret && ret != -ENOENT ? ret : module_load(parameters);
}

__u32 reason_for(const struct intended_client *client, const struct token *token)
{
	struct intended_verdict verdict;

	intended_verify_token(client, token->text, strlen(token->text), &verdict);
	return verdict.reason;
}

int grant_reason(const struct intended_client *client)
{
	struct intended_grant asked, mapped;

	intended_check_ioctl(client, &asked);
	intended_page_check(client->page, &mapped);
	if (memcmp(&asked, &mapped, sizeof(asked)) ||
	    asked.allow != (asked.reason == INTENDED_OK) ||
	    intended_wait_end(client, 0) != !asked.allow)
		return -1;
	return (int)asked.reason;
}

struct intended_status status_of(const struct intended_client *client)
{
	struct intended_status status;

	intended_get_status(client, &status);
	return status;
}

int write_file(const char *path, const char *text)
{
	int fd = open(path, O_WRONLY | O_TRUNC | O_CLOEXEC), ret;

	if (fd < 0)
		return -errno;
	ret = write(fd, text, strlen(text)) < 0 ? -errno : 0;
	close(fd);
	return ret;
}
