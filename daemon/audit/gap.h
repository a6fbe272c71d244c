/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The gap rule: the gate shuts once no upload was accepted for audit.fail_closed_after_gap_secs. */
#ifndef INTENDED_AUDIT_GAP_H
#define INTENDED_AUDIT_GAP_H

#include "audit/head.h"
#include "config/config.h"

/* What @head's gap_start_ms should be: it starts with the first attested time. */
u64 gap_start_ms(const struct head *head);
/* For link_set_audit(). */
u64 gap_until_ms(const struct head *head, const struct config *config);
/* For people and metrics, by the system clock while there is no attested time. */
u64 gap_secs(const struct head *head);

#endif
