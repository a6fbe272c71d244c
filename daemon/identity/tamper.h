/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The one response to tampering. */
#ifndef INTENDED_IDENTITY_TAMPER_H
#define INTENDED_IDENTITY_TAMPER_H

#include "core/platform.h"

/*
 * Records the event, latches the kernel shut now and after every reboot, and makes the helper exit.
 * From any thread. It returns, and the caller then supplies no more facts.
 */
__printf(2, 3) void tamper_report(const char *kind, const char *format, ...);

#endif
