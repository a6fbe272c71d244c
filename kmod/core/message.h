/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * From the attributes of an INTENDED_CMD_SET_TRUST message to a description of a snapshot. The
 * other commands hold only numbers and fixed structs.
 */
#ifndef INTENDED_CORE_MESSAGE_H
#define INTENDED_CORE_MESSAGE_H

#include "trust.h"

/*
 * Adds one attribute, with its @len bytes of @data, to @spec, which starts zeroed. Returns NULL, or
 * what is wrong with it. intended_trust_build() judges the whole.
 */
const char *intended_message_add(struct intended_trust_spec *spec, int type, const void *data,
				 u32 len);

#endif
