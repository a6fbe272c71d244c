/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the subcommands of `intendedctl manifest` and `intendedctl peer` share. */
#ifndef INTENDED_CTL_MANIFEST_H
#define INTENDED_CTL_MANIFEST_H

#include <jansson.h>

#include "ctl/ctl.h"

enum rcan_option {
	OPT_BUNDLE,
	OPT_CONFIG,
	OPT_DIALECT,
	OPT_FIRMWARE_HASH,
	OPT_FIRMWARE_VERSION,
	OPT_JSON,
	OPT_KEY,
	OPT_OUTPUT,
	OPT_PUBLIC_KEY,
	OPT_REFRESH,
	OPT_RRN,
	OPT_URL,
	OPT_COUNT
};

#define OPT(name) (1U << OPT_##name)
#define ANY_OPERANDS (-1)

struct rcan_arguments {
	const char *value[OPT_COUNT]; /* NULL if absent; "" for a flag */
	char **operands;
	int operand_count;
};

struct rcan_subcommand {
	const char *name;
	const char *synopsis;
	const char *help;
	unsigned int required; /* OPT() bits */
	unsigned int optional;
	int operands;
	int (*run)(const struct rcan_arguments *arguments);
};

/* Runs the subcommand that argv[1] names. @subcommands ends in a zeroed row. */
int rcan_dispatch(const struct rcan_subcommand *subcommands, int argc, char **argv);

/* Sends a command to the helper. Takes over @request. Prints a failure, and then returns NULL. */
json_t *rcan_ask_helper(const struct rcan_arguments *arguments, const char *command,
			json_t *request);
/* Prints "<label>: <text>" in columns, with the text made safe for a terminal. */
void rcan_print_field(const char *label, const char *text);

int manifest_build(const struct rcan_arguments *arguments);
int manifest_keygen(const struct rcan_arguments *arguments);
int manifest_sign(const struct rcan_arguments *arguments);
int manifest_sign_ruri(const struct rcan_arguments *arguments);
int manifest_verify(const struct rcan_arguments *arguments);
int manifest_verify_ruri(const struct rcan_arguments *arguments);

#endif
