/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The rules of the [rcan] table that a single row of settings.def cannot state. */
#ifndef INTENDED_RCAN_SETTINGS_H
#define INTENDED_RCAN_SETTINGS_H

#include "config/config.h"

/* It reads the keys, but not the manifest: a bad manifest is a fault, and must not stop the helper. */
int rcan_settings_check(const struct config *config, struct error *err);

#endif
