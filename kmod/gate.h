/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Whether tokens can be admitted at all: the fail-closed rules. */
#ifndef INTENDED_GATE_H
#define INTENDED_GATE_H

#include "core/rules.h"

/* These causes end grants too. The others only keep new tokens out. */
#define INTENDED_CLOSED_FOR_ALL                                                       \
	(INTENDED_CLOSED_TAMPERED | INTENDED_CLOSED_HELD | INTENDED_CLOSED_NO_TRUST | \
	 INTENDED_CLOSED_NO_TIME)

/*
 * Fills the trust, revocations and time of @c as they are now, and returns the INTENDED_CLOSED_
 * causes that hold. Within intended_srcu; it never sleeps.
 */
u32 intended_gate_read(struct intended_case *c);
/* The reason for the first of the causes in @closed, or INTENDED_OK. @detail may be NULL. */
enum intended_reason intended_gate_reason(u32 closed, struct intended_detail *detail);

/* @cause is INTENDED_CLOSED_TAMPERED, _HELD or both. Shutting ends every grant. */
void intended_gate_shut(u32 cause);
void intended_gate_release(u32 cause);
void intended_gate_set_audit(u64 until_ms);

#endif
