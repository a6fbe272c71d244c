/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Asks the running helper, over its control socket. */
#ifndef INTENDED_CTL_CALL_H
#define INTENDED_CTL_CALL_H

#include <jansson.h>

#include "util/error.h"

/*
 * The socket of @config_path, which may be NULL; else $INTENDED_CONTROL_SOCKET, the default
 * config's, or the default. A config that is being edited is reported and passed over, so that it
 * neither hides the gate nor holds up a revocation. The result lasts until the next call.
 */
const char *call_find_socket(const char *config_path);

/* Takes over @arguments, which may be NULL. Returns the reply, or NULL. */
json_t *call_helper(const char *socket_path, const char *command, json_t *arguments,
		    struct error *err);
json_t *call_helper_within(long timeout_ms, const char *socket_path, const char *command,
			   json_t *arguments, struct error *err);

#endif
