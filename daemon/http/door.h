/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The routes for controllers that cannot open the device. The kernel decides here too. */
#ifndef INTENDED_HTTP_DOOR_H
#define INTENDED_HTTP_DOOR_H

#include <event2/http.h>

/* POST /v1/verify */
void door_verify(struct evhttp_request *request);
/* GET /healthz */
void door_health(struct evhttp_request *request);

#endif
