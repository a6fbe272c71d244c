/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Loading the module, and short ways to ask its device. Errors are negative errnos. */
#ifndef SELFTESTS_MODULE_H
#define SELFTESTS_MODULE_H

#include "helper.h"

/* From the file that $INTENDED_KO names. */
int module_load(const char *parameters);
int module_unload(void);
int module_reload(const char *parameters);

/* The reason of the verdict on @token. */
__u32 reason_for(const struct intended_client *client, const struct token *token);
/* What the ioctl, the page and poll() say of the grant, or -1 if they differ. */
int grant_reason(const struct intended_client *client);
struct intended_status status_of(const struct intended_client *client);

int write_file(const char *path, const char *text);

#endif
