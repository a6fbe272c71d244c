/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the kernel and the helper say of a cell, for `status` and `doctor`. */
#ifndef INTENDED_CTL_SURVEY_H
#define INTENDED_CTL_SURVEY_H

#include <jansson.h>

#include "link/gate.h"

struct survey {
	struct intended_status kernel;
	int kernel_errno; /* negative, with @kernel_error; or 0 */
	struct error kernel_error;
	/* An object for "helper" and for each job; or NULL, with @helper_error. */
	json_t *notes;
	struct error helper_error;
};

void survey_take(struct survey *survey, const char *socket_path, long timeout_ms);
void survey_release(struct survey *survey);
/* A job's "summary", "warning", "fault" or "fix"; or NULL. */
const char *survey_note(const struct survey *survey, const char *job, const char *kind);

#endif
