/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the job remembers across restarts: versioned JSON objects in rcan.state_dir. */
#ifndef INTENDED_RCAN_STATE_H
#define INTENDED_RCAN_STATE_H

#include "config/config.h"

/*
 * Returns an empty object if there is no such file. A damaged file is set aside with a warning,
 * which is safe because nothing here is believed without a signature or a new check. Returns NULL
 * for a file that cannot be read, or that a newer release wrote.
 */
json_t *rcan_state_load(const struct config *config, const char *name, struct error *err);

/* Takes over @state, and logs a failure. */
int rcan_state_save(const struct config *config, const char *name, json_t *state);

#endif
