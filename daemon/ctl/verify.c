// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* intendedctl verify */
#include <getopt.h>

#include "config/config.h"
#include "ctl/ctl.h"
#include "ctl/offline.h"
#include "ctl/tokens.h"
#include "link/gate.h"
#include "util/encode.h"

#define MAX_TIME_MS (1ULL << 53)

static const char usage[] =
	"usage: intendedctl verify [OPTION]... [FILE]\n"
	"       intendedctl verify --offline --config FILE --jwks FILE --now-ms N [OPTION]... [FILE]\n"
	"\n"
	"Judges the tokens in FILE or on standard input, one a line, through the device.\n"
	"\n"
	"  --json             print a JSON object for each token\n"
	"  --expect-code C    deny a token for another action than C, such as OIL-1501\n"
	"  --expect-state S   deny a token for another physicalStateRef than S\n"
	"  --expect-actor A   deny a token for another robot than A\n"
	"  --offline          apply the same rules without the module, to explain a verdict\n"
	"  --config FILE      offline: the verifier.toml\n"
	"  --jwks FILE        offline: the key set, which counts for every trusted issuer\n"
	"  --now-ms N         offline: the time, in milliseconds since 1970 or in RFC 3339\n"
	"\n"
	"Exit status: 0 all were allowed, 1 any was denied, 2 error.\n";

struct options {
	bool help, json, offline;
	const char *config, *jwks, *now, *input;
	struct intended_expect expect;
};

struct judge {
	struct intended_client device;
	struct offline *offline; /* or NULL for the device */
};

static int parse_options(int argc, char **argv, struct options *options)
{
	static const struct option known[] = {
		{ "json", no_argument, NULL, 'j' },
		{ "expect-code", required_argument, NULL, 'C' },
		{ "expect-state", required_argument, NULL, 'S' },
		{ "expect-actor", required_argument, NULL, 'A' },
		{ "offline", no_argument, NULL, 'o' },
		{ "config", required_argument, NULL, 'c' },
		{ "jwks", required_argument, NULL, 'k' },
		{ "now-ms", required_argument, NULL, 'n' },
		{ "help", no_argument, NULL, 'h' },
		{ 0 },
	};
	int option;

	while ((option = getopt_long(argc, argv, "c:h", known, NULL)) != -1) {
		switch (option) {
		case 'j':
			options->json = true;
			break;
		case 'C':
			options->expect.has_code = true;
			options->expect.code = verdict_parse_code(optarg);
			if (!options->expect.code)
				return ctl_fail(
					"--expect-code: \"%s\" is not a code such as OIL-1501",
					optarg);
			break;
		case 'S':
		case 'A':
			if (strlen(optarg) > INTENDED_MAX_STRING)
				return ctl_fail("an expected state or robot has at most %d bytes",
						INTENDED_MAX_STRING);
			*(option == 'S' ? &options->expect.state : &options->expect.actor) = optarg;
			break;
		case 'o':
			options->offline = true;
			break;
		case 'c':
			options->config = optarg;
			break;
		case 'k':
			options->jwks = optarg;
			break;
		case 'n':
			options->now = optarg;
			break;
		case 'h':
			options->help = true;
			return CTL_YES;
		default:
			return ctl_bad_usage("verify");
		}
	}
	if (argc - optind > 1)
		return ctl_fail("verify takes one file; join several with `cat`");
	options->input = optind < argc ? argv[optind] : "-";
	return CTL_YES;
}

static int open_judge(const struct options *options, struct judge *judge, struct error *err)
{
	u64 now_ms;

	if (!options->offline && (options->jwks || options->now))
		return error_set(err, -EINVAL, "--jwks and --now-ms need --offline");
	if (!options->offline)
		return gate_open_device(&judge->device, err);

	if (!options->jwks || !options->now)
		return error_set(err, -EINVAL, "--offline needs --jwks FILE and --now-ms N");
	if ((decode_u64(options->now, &now_ms) && decode_utc(options->now, &now_ms)) ||
	    now_ms > MAX_TIME_MS)
		return error_set(
			err, -EINVAL,
			"--now-ms: \"%s\" is not a time such as 1735689600000 or 2025-01-01T00:00:00Z",
			options->now);
	judge->offline = offline_create(options->config ? options->config : config_default_path(),
					options->jwks, now_ms, options->expect.actor, err);
	return judge->offline ? 0 : -EINVAL;
}

static void print_verdict(const struct token_line *line, const struct verdict *verdict)
{
	const struct intended_verdict *ruling = &verdict->ruling;
	char words[1024];

	if (ruling->allow)
		ctl_print("line %lu: allowed: OIL-%u for another %llu ms, jti %s", line->number,
			  ruling->code, ruling->end_ms - ruling->late_ms, ruling->jti);
	else
		ctl_print("line %lu: denied: %s: %s; fall back to %s", line->number,
			  intended_reason_name(ruling->reason),
			  verdict_explain(verdict, words, sizeof(words)), ruling->safe_default);
}

/* Returns CTL_YES, CTL_NO or a negative errno. */
static int judge_all(const struct options *options, struct judge *judge, struct tokens *tokens,
		     struct error *err)
{
	bool any = false, denied = false;
	struct token_line line;
	struct verdict verdict;
	int ret;

	while ((ret = tokens_next(tokens, &line, err)) > 0) {
		if (judge->offline)
			offline_judge(judge->offline, line.text, line.len, &options->expect,
				      &verdict);
		else if (verdict_ask(&judge->device, line.text, line.len, &options->expect,
				     &verdict, err))
			return -EIO;
		if (options->json)
			ctl_print_json(verdict_to_json(&verdict));
		else
			print_verdict(&line, &verdict);
		any = true;
		denied |= !verdict.ruling.allow;
	}
	if (ret)
		return ret;
	if (!any)
		return error_set(err, -ENODATA, "%s holds no token", tokens->name);
	return denied ? CTL_NO : CTL_YES;
}

int ctl_verify(int argc, char **argv)
{
	struct judge judge = { .device.fd = -1 };
	struct options options = { 0 };
	struct tokens tokens;
	struct error err;
	int ret;

	if (parse_options(argc, argv, &options))
		return CTL_ERROR;
	if (options.help) {
		fputs(usage, stdout);
		return CTL_YES;
	}

	ret = tokens_open(&tokens, options.input, &err);
	if (!ret)
		ret = open_judge(&options, &judge, &err);
	if (!ret)
		ret = judge_all(&options, &judge, &tokens, &err);
	offline_destroy(judge.offline);
	intended_close(&judge.device);
	tokens_close(&tokens);
	return ret < 0 ? ctl_fail("%s", err.text) : ret;
}
