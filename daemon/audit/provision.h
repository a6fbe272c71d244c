/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What provisioning needs of the audit buffer. */
#ifndef INTENDED_AUDIT_PROVISION_H
#define INTENDED_AUDIT_PROVISION_H

#include "config/config.h"

/*
 * Starts a chain under the root key that is loaded, where no buffer is left. Its first event is
 * "provisioned", with @fields (taken over; may be NULL) and @old_buffer (may be NULL).
 */
int audit_start_chain(const struct config *config, const char *old_buffer, json_t *fields,
		      struct error *err);

#endif
