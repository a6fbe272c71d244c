// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* intendedctl revoke: has the running helper revoke tokens or keys on this cell. */
#include <getopt.h>
#include <intended/device.h>
#include <stdlib.h>

#include "ctl/call.h"
#include "ctl/ctl.h"
#include "keys/local.h"
#include "util/encode.h"

static const char usage[] =
	"usage: intendedctl revoke [OPTION]... JTI|TOKEN...\n"
	"       intendedctl revoke [OPTION]... --key KID...\n\n"
	"Revokes on this cell, at once and across reboots. It cannot be undone.\n\n"
	"  --key          revoke signing keys, and with them all their tokens\n"
	"  --until TIME   when the tokens have surely expired, such as 2026-04-01T12:00:00Z;\n"
	"                 the entries are dropped after it (default: never)\n"
	"  --config FILE  find the helper through this verifier.toml\n\n"
	"Exit status: 0 revoked, 1 revoked but not yet stored, 2 error.\n";

/* The jti in a whole token, whose signature does not matter here; or NULL. */
static json_t *jti_of(const char *token)
{
	const char *dot = strchr(token, '.');
	char *part = dot ? strndup(dot + 1, strcspn(dot + 1, ".")) : NULL;
	char text[INTENDED_MAX_TOKEN];
	int len = part ? decode_base64url(part, text, sizeof(text)) : -EINVAL;
	json_t *payload = len > 0 ? json_loadb(text, len, JSON_DECODE_INT_AS_REAL, NULL) : NULL;
	json_t *jti = json_object_get(payload, "jti");

	jti = json_is_string(jti) ? json_incref(jti) : NULL;
	json_decref(payload);
	free(part);
	return jti;
}

/* A signed token is longer than any jti, so the two cannot be confused. */
static int read_names(json_t *names, bool keys, int count, char **words)
{
	for (int i = 0; i < count; i++) {
		bool is_token = !keys && strlen(words[i]) > INTENDED_MAX_STRING;

		if (json_array_append_new(names,
					  is_token ? jti_of(words[i]) : json_string(words[i])))
			return ctl_fail("argument %d is not %s of 1 to %d bytes of UTF-8", i + 1,
					keys ? "a kid" : "a token, nor a jti", INTENDED_MAX_STRING);
	}
	return CTL_YES;
}

static int report(const json_t *reply, const json_t *names, bool keys)
{
	const char *not_stored = json_string_value(json_object_get(reply, "not_stored"));

	for (size_t i = 0; i < json_array_size(names); i++)
		ctl_print("revoked %s %s", keys ? "key" : "token",
			  json_string_value(json_array_get(names, i)));
	if (!json_is_true(json_object_get(reply, "in_force")))
		ctl_print("The module is not attached; it will be told before it admits a token.");
	if (!not_stored)
		return CTL_YES;
	ctl_fail("%s; the helper keeps trying to store them", not_stored);
	return CTL_NO;
}

static int revoke_names(const char *config_path, json_t *names, bool keys, const char *until)
{
	json_t *arguments, *reply;
	struct error err;
	u64 until_ms = 0;
	int status;

	if (until && keys)
		return ctl_fail("a key is revoked for ever, so --until does not go with --key");
	if (until && decode_utc(until, &until_ms))
		return ctl_fail("--until %s: expected a time such as 2026-04-01T12:00:00Z", until);
	arguments = json_pack("{ss, sO, so*}", "kind", keys ? "kid" : "jti", "names", names,
			      "until_ms", until ? json_integer(until_ms) : NULL);
	reply = call_helper(call_find_socket(config_path), LOCAL_REVOKE_COMMAND, arguments, &err);
	if (!reply)
		return ctl_fail("cannot revoke: %s", err.text);
	status = report(reply, names, keys);
	json_decref(reply);
	return status;
}

int ctl_revoke(int argc, char **argv)
{
	static const struct option options[] = {
		{ "key", no_argument, NULL, 'k' },
		{ "until", required_argument, NULL, 'u' },
		{ "config", required_argument, NULL, 'c' },
		{ "help", no_argument, NULL, 'h' },
		{ 0 },
	};
	const char *config_path = NULL, *until = NULL;
	bool keys = false;
	int option, status;
	json_t *names;

	while ((option = getopt_long(argc, argv, "c:h", options, NULL)) != -1) {
		switch (option) {
		case 'k':
			keys = true;
			break;
		case 'u':
			until = optarg;
			break;
		case 'c':
			config_path = optarg;
			break;
		case 'h':
			fputs(usage, stdout);
			return CTL_YES;
		default:
			return ctl_bad_usage(argv[0]);
		}
	}
	if (optind == argc)
		return ctl_fail("name what to revoke; try `intendedctl revoke --help`");
	names = json_array();
	status = read_names(names, keys, argc - optind, argv + optind) ?:
			 revoke_names(config_path, names, keys, until);
	json_decref(names);
	return status;
}
