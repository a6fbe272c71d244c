/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* A worker's current trouble, logged when it starts, changes and ends, and kept for `status`. */
#ifndef INTENDED_AUDIT_FAULT_H
#define INTENDED_AUDIT_FAULT_H

#include <pthread.h>

#include "util/error.h"

struct fault {
	const char *activity; /* as in "<activity> fails" */
	pthread_mutex_t lock; /* guards @err */
	struct error err;
};

/* clang-format off */
#define FAULT_INIT(activity) { activity, PTHREAD_MUTEX_INITIALIZER }
/* clang-format on */

/* A NULL @err ends the fault. */
void fault_set(struct fault *fault, const struct error *err);
/* Returns whether there is one, and copies it. */
bool fault_get(struct fault *fault, struct error *err);

#endif
