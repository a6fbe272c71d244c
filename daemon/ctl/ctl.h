/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The commands of intendedctl. */
#ifndef INTENDED_CTL_CTL_H
#define INTENDED_CTL_CTL_H

#include <jansson.h>

#include "util/error.h"

enum ctl_exit {
	CTL_YES, /* allowed, open, intact or done */
	CTL_NO,
	CTL_ERROR,
};

/* Prints "intendedctl: <text>" on standard error, escaped, and returns CTL_ERROR. */
__printf(1, 2) int ctl_fail(const char *format, ...);

/* After getopt_long() returned '?': points to the command's --help, and returns CTL_ERROR. */
int ctl_bad_usage(const char *command);
/* Prints a line on standard output, escaped. */
__printf(1, 2) void ctl_print(const char *format, ...);
/* Prints @value on one line of standard output, and drops the reference. */
void ctl_print_json(json_t *value);

/* argv[0] is the command's name. Each answers --help, and returns an enum ctl_exit. */
int ctl_status(int argc, char **argv);
int ctl_verify(int argc, char **argv);
int ctl_revoke(int argc, char **argv);
int ctl_audit(int argc, char **argv);
int ctl_provision(int argc, char **argv);
int ctl_sign_binary(int argc, char **argv);
int ctl_manifest(int argc, char **argv);
int ctl_peer(int argc, char **argv);
int ctl_doctor(int argc, char **argv);
int ctl_latency(int argc, char **argv);

#endif
