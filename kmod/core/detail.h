/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Words for a denial. Each function does nothing if @detail is NULL, and returns false. */
#ifndef INTENDED_CORE_DETAIL_H
#define INTENDED_CORE_DETAIL_H

#include <intended/device.h>

#include "platform.h"

bool intended_detail_text(struct intended_detail *detail, const char *subject, const char *found,
			  const char *wanted);
/* Wanted: "<relation> <limit>", such as "at most 200". */
bool intended_detail_number(struct intended_detail *detail, const char *subject, u64 found,
			    const char *relation, u64 limit);
/* Adds one more acceptable value to what is wanted, or "..." once there is no room. */
bool intended_detail_add(struct intended_detail *detail, const char *wanted);

#endif
