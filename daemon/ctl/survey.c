// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "ctl/survey.h"

#include "ctl/call.h"

void survey_take(struct survey *survey, const char *socket_path, long timeout_ms)
{
	/* The helper may be slow to answer, and the gate's state should be the fresher. */
	survey->notes =
		call_helper_within(timeout_ms, socket_path, "status", NULL, &survey->helper_error);
	survey->kernel_errno = gate_read(&survey->kernel, &survey->kernel_error);
}

void survey_release(struct survey *survey)
{
	json_decref(survey->notes);
	survey->notes = NULL;
}

const char *survey_note(const struct survey *survey, const char *job, const char *kind)
{
	return json_string_value(json_object_get(json_object_get(survey->notes, job), kind));
}
