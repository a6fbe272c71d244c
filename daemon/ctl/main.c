// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* intendedctl: finds the command and runs it. */
#include "ctl/ctl.h"
#include "util/text.h"

static const struct command {
	const char *name;
	int (*run)(int argc, char **argv);
	const char *summary;
} commands[] = {
	{ "status", ctl_status, "say whether the gate is open, and why not" },
	{ "verify", ctl_verify, "judge tokens, through the device or offline" },
	{ "doctor", ctl_doctor, "check the installation, and give the fix for each fault" },
	{ "latency", ctl_latency, "measure verification on this machine" },
	{ "revoke", ctl_revoke, "revoke a token or a key on this cell" },
	{ "audit", ctl_audit, "export, follow or verify the audit chain" },
	{ "provision", ctl_provision, "set a cell up, or bring it back after tampering" },
	{ "sign-binary", ctl_sign_binary, "sign a new intended-verifier before it is installed" },
	{ "manifest", ctl_manifest, "build, sign or verify a firmware manifest" },
	{ "peer", ctl_peer, "ask whether another robot may be accepted" },
};

static void print_usage(FILE *stream)
{
	fputs("usage: intendedctl COMMAND [OPTION]...\n\n", stream);
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		fprintf(stream, "  %-12s %s\n", commands[i].name, commands[i].summary);
	fputs("\nEach command answers --help. Exit status: 0 yes, 1 no, 2 error.\n", stream);
}

static bool is_any(const char *word, const char *name, const char *short_option)
{
	return !strcmp(word + (strncmp(word, "--", 2) ? 0 : 2), name) ||
	       !strcmp(word, short_option);
}

static int dispatch(int argc, char **argv)
{
	const struct command *nearest = commands;

	if (is_any(argv[0], "help", "-h")) {
		print_usage(stdout);
		return CTL_YES;
	}
	if (is_any(argv[0], "version", "-V")) {
		puts("intendedctl " INTENDED_VERSION);
		return CTL_YES;
	}
	if (argv[0][0] == '-')
		return ctl_fail(
			"the command comes first, and %s after it; try `intendedctl --help`",
			argv[0]);
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		if (!strcmp(argv[0], commands[i].name))
			return commands[i].run(argc, argv);
		if (text_distance(argv[0], commands[i].name) <
		    text_distance(argv[0], nearest->name))
			nearest = &commands[i];
	}
	return ctl_fail("there is no command `%s`; did you mean `%s`?", argv[0], nearest->name);
}

int main(int argc, char **argv)
{
	int status;

	if (argc < 2) {
		print_usage(stderr);
		return CTL_ERROR;
	}
	status = dispatch(argc - 1, argv + 1);
	if (fflush(stdout) || ferror(stdout))
		return ctl_fail("cannot write to standard output");
	return status;
}
