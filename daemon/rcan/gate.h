/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Keeps the module's hold as the job wants it, across reloads of the module. */
#ifndef INTENDED_RCAN_GATE_H
#define INTENDED_RCAN_GATE_H

#include "util/error.h"

/* Any thread may call, also before the start. It does not wait. */
void rcan_gate_hold(bool held);
bool rcan_gate_is_held(void);

/* It runs with RCAN turned off too, to lift a hold that an earlier run left. */
int rcan_gate_start(struct error *err);
/* A hold outlasts the helper. */
void rcan_gate_stop(void);

#endif
