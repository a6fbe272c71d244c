/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the keys job tells the metrics. */
#ifndef INTENDED_KEYS_KEYS_H
#define INTENDED_KEYS_KEYS_H

#include "core/platform.h"

/* The age of the oldest issuer's key set. False if it is not known. */
bool keys_age_secs(u64 *age_secs);

#endif
