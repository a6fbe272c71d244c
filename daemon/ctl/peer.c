// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* intendedctl peer: asks the helper about other robots. */
#include "ctl/manifest.h"

#include "rcan/fields.h"
#include "rcan/routes.h"
#include "util/escape.h"

static void print_answer(const struct rcan_arguments *arguments, json_t *answer)
{
	const char *reason = rcan_text(answer, "reason");

	if (arguments->value[OPT_JSON])
		ctl_print_json(json_incref(answer));
	else
		ctl_print("%s %s%s%s", rcan_text(answer, "rrn"), rcan_text(answer, "state"),
			  *reason ? ": " : "", reason);
}

static int peer_check(const struct rcan_arguments *arguments)
{
	const char *const *value = arguments->value;
	json_t *request = json_pack("{so, so, so*, sb}", "rrn", escape_to_json(value[OPT_RRN]),
				    "url", escape_to_json(value[OPT_URL]), "firmware_hash",
				    escape_to_json(value[OPT_FIRMWARE_HASH]), "refresh",
				    !!value[OPT_REFRESH]);
	json_t *answer = rcan_ask_helper(arguments, RCAN_COMMAND_PEER_CHECK, request);
	bool accept = json_is_true(json_object_get(answer, "accept"));

	if (!answer)
		return CTL_ERROR;
	print_answer(arguments, answer);
	json_decref(answer);
	return accept ? CTL_YES : CTL_NO;
}

static int peer_list(const struct rcan_arguments *arguments)
{
	json_t *reply = rcan_ask_helper(arguments, RCAN_COMMAND_PEERS, NULL), *answer;
	size_t i;

	if (!reply)
		return CTL_ERROR;
	json_array_foreach(json_object_get(reply, "peers"), i, answer)
		print_answer(arguments, answer);
	json_decref(reply);
	return CTL_YES;
}

static int peer_faults(const struct rcan_arguments *arguments)
{
	json_t *reply = rcan_ask_helper(arguments, RCAN_COMMAND_FAULTS, NULL), *message;
	size_t i;

	if (!reply)
		return CTL_ERROR;
	json_array_foreach(json_object_get(reply, "faults"), i, message)
		ctl_print_json(json_incref(message));
	json_decref(reply);
	return CTL_YES;
}

static const struct rcan_subcommand subcommands[] = {
	{
		.name = "check",
		.synopsis =
			"--rrn RRN --url URL [--firmware-hash HASH] [--refresh] [--json] [--config FILE]",
		.help = "May this peer be accepted? HASH is the firmware_hash in its messages.\n"
			"Exits 0 for yes, 1 if it is blocked or not verified, and 2 on an error.",
		.required = OPT(RRN) | OPT(URL),
		.optional = OPT(FIRMWARE_HASH) | OPT(REFRESH) | OPT(JSON) | OPT(CONFIG),
		.run = peer_check,
	},
	{
		.name = "list",
		.synopsis = "[--json] [--config FILE]",
		.help = "Lists the blocked and the accepted peers, one a line.",
		.optional = OPT(JSON) | OPT(CONFIG),
		.run = peer_list,
	},
	{
		.name = "faults",
		.synopsis = "[--config FILE]",
		.help = "Prints the recent FAULT_REPORT messages, as a JSON object a line.",
		.optional = OPT(CONFIG),
		.run = peer_faults,
	},
	{ 0 },
};

int ctl_peer(int argc, char **argv)
{
	return rcan_dispatch(subcommands, argc, argv);
}
