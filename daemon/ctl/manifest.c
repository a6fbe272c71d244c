// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* intendedctl manifest: RCAN firmware manifests. */
#include "ctl/manifest.h"

#include <stdio.h>

#include "rcan/fields.h"
#include "rcan/routes.h"

static int manifest_hash(const struct rcan_arguments *arguments)
{
	json_t *self = rcan_ask_helper(arguments, RCAN_COMMAND_SELF, NULL);

	if (!self)
		return CTL_ERROR;
	if (arguments->value[OPT_JSON])
		ctl_print_json(json_incref(self));
	else
		puts(rcan_text(self, "firmware_hash"));
	json_decref(self);
	return CTL_YES;
}

static const struct rcan_subcommand subcommands[] = {
	{
		.name = "keygen",
		.synopsis = "--key PEM [--public-key PEM]",
		.help = "Writes a new Ed25519 pair. The public key defaults to the same name plus .pub.",
		.required = OPT(KEY),
		.optional = OPT(PUBLIC_KEY),
		.run = manifest_keygen,
	},
	{
		.name = "build",
		.synopsis =
			"--rrn RRN --firmware-version VERSION --bundle FILE [--output FILE] [NAME@VERSION=FILE...]",
		.help = "Hashes the bundle and each component's file, and prints a draft.",
		.required = OPT(RRN) | OPT(FIRMWARE_VERSION) | OPT(BUNDLE),
		.optional = OPT(OUTPUT),
		.operands = ANY_OPERANDS,
		.run = manifest_build,
	},
	{
		.name = "sign",
		.synopsis = "--key PEM [--dialect spec|rcan-py|opencastor] [--output FILE] DRAFT",
		.help = "Prints the draft, or an old manifest, signed as of now. - is standard input.",
		.required = OPT(KEY),
		.optional = OPT(DIALECT) | OPT(OUTPUT),
		.operands = 1,
		.run = manifest_sign,
	},
	{
		.name = "verify",
		.synopsis = "--key FILE [--json] MANIFEST",
		.help = "Checks the signature in every dialect, and shows the fields that it covers.\n"
			"Exits 0 if it is valid, 1 if it is not, and 2 if it could not be checked.",
		.required = OPT(KEY),
		.optional = OPT(JSON),
		.operands = 1,
		.run = manifest_verify,
	},
	{
		.name = "sign-ruri",
		.synopsis = "--key PEM RURI",
		.help = "Prints the RURI with its ?sig=, for the setting rcan.ruri.",
		.required = OPT(KEY),
		.operands = 1,
		.run = manifest_sign_ruri,
	},
	{
		.name = "verify-ruri",
		.synopsis = "--key FILE RURI",
		.help = "Checks a RURI's ?sig=. Exits as verify does.",
		.required = OPT(KEY),
		.operands = 1,
		.run = manifest_verify_ruri,
	},
	{
		.name = "hash",
		.synopsis = "[--json] [--config FILE]",
		.help = "Asks the helper for the firmware_hash that this robot's messages must carry.",
		.optional = OPT(JSON) | OPT(CONFIG),
		.run = manifest_hash,
	},
	{ 0 },
};

int ctl_manifest(int argc, char **argv)
{
	return rcan_dispatch(subcommands, argc, argv);
}
