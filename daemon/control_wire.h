/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Messages on the control socket: a JSON object each way, ended by its sender's shutdown. */
#ifndef INTENDED_CONTROL_WIRE_H
#define INTENDED_CONTROL_WIRE_H

#include <jansson.h>
#include <sys/un.h>

#include "util/error.h"

#define CONTROL_MESSAGE_LIMIT ((size_t)8 << 20)

int control_address(const char *path, struct sockaddr_un *address, struct error *err);
/* Takes over @message. Deadlines are on the steady clock. */
bool control_send(int fd, json_t *message, u64 deadline_ms);
/* Returns NULL, with errno set, unless a whole message came in time. */
json_t *control_receive(int fd, size_t limit, u64 deadline_ms);

#endif
