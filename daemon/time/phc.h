/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A network interface's PTP hardware clock. */
#ifndef INTENDED_TIME_PHC_H
#define INTENDED_TIME_PHC_H

#include "time/span.h"
#include "util/error.h"

/* Returns N of the interface's /dev/ptpN, -ENODATA if it has none, or another negative errno. */
int phc_index(const char *interface, struct error *err);
/* Returns a read-only descriptor, or a negative errno. */
int phc_open(int index, struct error *err);
int phc_read(int fd, struct span *reading, struct error *err);

#endif
