/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* GET /metrics, in Prometheus's text format. */
#ifndef INTENDED_HTTP_METRICS_H
#define INTENDED_HTTP_METRICS_H

#include <event2/http.h>

void metrics_serve(struct evhttp_request *request);

#endif
