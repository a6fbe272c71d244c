// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Options, help and output for the RCAN subcommands. */
#include "ctl/manifest.h"

#include <getopt.h>
#include <stdio.h>
#include <string.h>

#include "config/config.h"
#include "ctl/call.h"

#define OPT_HELP OPT_COUNT
#define LABEL_WIDTH 18

static const struct option options[] = {
	[OPT_BUNDLE] = { "bundle", required_argument, NULL, OPT_BUNDLE },
	[OPT_CONFIG] = { "config", required_argument, NULL, OPT_CONFIG },
	[OPT_DIALECT] = { "dialect", required_argument, NULL, OPT_DIALECT },
	[OPT_FIRMWARE_HASH] = { "firmware-hash", required_argument, NULL, OPT_FIRMWARE_HASH },
	[OPT_FIRMWARE_VERSION] = { "firmware-version", required_argument, NULL,
				   OPT_FIRMWARE_VERSION },
	[OPT_JSON] = { "json", no_argument, NULL, OPT_JSON },
	[OPT_KEY] = { "key", required_argument, NULL, OPT_KEY },
	[OPT_OUTPUT] = { "output", required_argument, NULL, OPT_OUTPUT },
	[OPT_PUBLIC_KEY] = { "public-key", required_argument, NULL, OPT_PUBLIC_KEY },
	[OPT_REFRESH] = { "refresh", no_argument, NULL, OPT_REFRESH },
	[OPT_RRN] = { "rrn", required_argument, NULL, OPT_RRN },
	[OPT_URL] = { "url", required_argument, NULL, OPT_URL },
	[OPT_HELP] = { "help", no_argument, NULL, 'h' },
	{ 0 },
};

static void print_help(FILE *out, const char *command, const struct rcan_subcommand *subcommand)
{
	fprintf(out, "intendedctl %s %s %s\n    ", command, subcommand->name, subcommand->synopsis);
	for (const char *at = subcommand->help; *at; at++) {
		fputc(*at, out);
		if (*at == '\n')
			fputs("    ", out);
	}
	fputc('\n', out);
}

/* Returns 0, 1 if help is asked for, or a negative errno. */
static int parse(const struct rcan_subcommand *subcommand, int argc, char **argv,
		 struct rcan_arguments *arguments, struct error *err)
{
	int option;

	optind = 0;
	while ((option = getopt_long(argc, argv, ":h", options, NULL)) != -1) {
		if (option == 'h')
			return 1;
		if (option >= OPT_COUNT)
			return error_set(err, -EINVAL, "%s %s", argv[optind - 1],
					 option == ':' ? "needs a value" : "is not an option");
		if (!((subcommand->required | subcommand->optional) & 1U << option))
			return error_set(err, -EINVAL, "--%s does not apply here",
					 options[option].name);
		if (arguments->value[option])
			return error_set(err, -EINVAL, "--%s is given twice", options[option].name);
		arguments->value[option] = optarg ?: "";
	}
	for (option = 0; option < OPT_COUNT; option++) {
		if (subcommand->required & 1U << option && !arguments->value[option])
			return error_set(err, -EINVAL, "--%s is required", options[option].name);
	}
	arguments->operands = argv + optind;
	arguments->operand_count = argc - optind;
	if (subcommand->operands != ANY_OPERANDS &&
	    arguments->operand_count != subcommand->operands)
		return error_set(err, -EINVAL, "too %s arguments",
				 arguments->operand_count < subcommand->operands ? "few" : "many");
	return 0;
}

static int run(const char *command, const struct rcan_subcommand *subcommand, int argc, char **argv)
{
	struct rcan_arguments arguments = { 0 };
	struct error err;
	int ret = parse(subcommand, argc, argv, &arguments, &err);

	if (ret < 0)
		return ctl_fail("%s; usage: intendedctl %s %s %s", err.text, command,
				subcommand->name, subcommand->synopsis);
	if (!ret)
		return subcommand->run(&arguments);
	print_help(stdout, command, subcommand);
	return CTL_YES;
}

int rcan_dispatch(const struct rcan_subcommand *subcommands, int argc, char **argv)
{
	const struct rcan_subcommand *subcommand;

	for (subcommand = subcommands; argc > 1 && subcommand->name; subcommand++) {
		if (!strcmp(argv[1], subcommand->name))
			return run(argv[0], subcommand, argc - 1, argv + 1);
	}
	if (argc > 1 && strcmp(argv[1], "--help") && strcmp(argv[1], "-h"))
		return ctl_fail("%s has no command \"%s\": see `intendedctl %s --help`", argv[0],
				argv[1], argv[0]);
	for (subcommand = subcommands; subcommand->name; subcommand++)
		print_help(argc > 1 ? stdout : stderr, argv[0], subcommand);
	return argc > 1 ? CTL_YES : CTL_ERROR;
}

json_t *rcan_ask_helper(const struct rcan_arguments *arguments, const char *command,
			json_t *request)
{
	const char *path = arguments->value[OPT_CONFIG];
	struct error err;
	const struct config *config = path ? config_load(path, &err) : NULL;
	json_t *reply = NULL;

	/* No other helper may say "accepted" for the one that was named. */
	if (path && !config)
		json_decref(request);
	else
		reply = call_helper(config ? config->verifier_control_socket :
					     call_find_socket(NULL),
				    command, request, &err);
	config_put(config);
	if (!reply)
		ctl_fail("%s", err.text);
	return reply;
}

void rcan_print_field(const char *label, const char *text)
{
	ctl_print("%s:%*s%s", label, LABEL_WIDTH - (int)strlen(label), "", text);
}
