/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The one response to tampering. */
#ifndef INTENDED_IDENTITY_TAMPER_H
#define INTENDED_IDENTITY_TAMPER_H

#include "config/config.h"

/* Call it before tamper_report(). If the cell is latched already, it reports that. */
int tamper_init(const struct config *config, struct error *err);

/*
 * Records the event, latches the kernel shut now and after every reboot, and makes the helper exit.
 * From any thread. It returns, and the caller then supplies no more facts.
 */
__printf(2, 3) void tamper_report(const char *kind, const char *format, ...);

#endif
