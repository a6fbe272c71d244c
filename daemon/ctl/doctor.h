/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The checks of `intendedctl doctor`. They only read. */
#ifndef INTENDED_CTL_DOCTOR_H
#define INTENDED_CTL_DOCTOR_H

#include "config/config.h"
#include "ctl/survey.h"

enum doctor_result {
	DOCTOR_OK,
	DOCTOR_SKIPPED,
	DOCTOR_WARNING,
	DOCTOR_FAULT,
};

struct doctor {
	struct survey survey;
	const struct config *config; /* or NULL, with @config_error */
	struct error config_error;
	const char *check; /* the one that is running */
	json_t *findings;
	bool faulty;
};

/* Adds a finding of the running check. @fix may be NULL. */
__printf(4, 5) void doctor_report(struct doctor *doctor, enum doctor_result result, const char *fix,
				  const char *format, ...);

/* In doctor_host.c */
void doctor_check_module(struct doctor *doctor);
void doctor_check_secure_boot(struct doctor *doctor);
void doctor_check_permissions(struct doctor *doctor);
void doctor_check_realtime(struct doctor *doctor);
void doctor_check_disk(struct doctor *doctor);

#endif
