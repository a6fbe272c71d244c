/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Publishes each new manifest that is true, and waits for the registry's countersignature. */
#ifndef INTENDED_RCAN_PUBLISH_H
#define INTENDED_RCAN_PUBLISH_H

#include "config/config.h"

int rcan_publish_start(const struct config *config, struct error *err);
void rcan_publish_reload(void);
void rcan_publish_stop(void);

/* Returns whether the manifest that is served has a valid countersignature. */
bool rcan_publish_status(json_t *status);

#endif
