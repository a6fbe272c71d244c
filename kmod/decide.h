/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* VERIFY's decision: the gate, the rules, the record and the grant. */
#ifndef INTENDED_DECIDE_H
#define INTENDED_DECIDE_H

#include "grant.h"

int intended_decide_init(void);
void intended_decide_uninit(void);

/*
 * Judges the @len bytes in the input of @file's verifier, and fills file->verdict. The caller
 * holds verify_lock, and has set the expectations and the detail of @c.
 */
void intended_decide(struct intended_file *file, u32 len, struct intended_case *c);

#endif
