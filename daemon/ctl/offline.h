/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The module's rules, run here at a chosen time. It reads the named files and nothing else. */
#ifndef INTENDED_CTL_OFFLINE_H
#define INTENDED_CTL_OFFLINE_H

#include "link/verdict.h"

struct offline;

/* The key set counts for every trusted issuer. @actor serves if the config names no robot. */
struct offline *offline_create(const char *config_path, const char *jwks_path, u64 now_ms,
			       const char *actor, struct error *err);
void offline_judge(struct offline *offline, const char *token, size_t len,
		   const struct intended_expect *expect, struct verdict *verdict);
/* Takes NULL. */
void offline_destroy(struct offline *offline);

#endif
