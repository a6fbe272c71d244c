// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* intendedctl sign-binary: what an installer runs before it replaces the helper. */
#include <getopt.h>

#include "config/config.h"
#include "ctl/ctl.h"
#include "identity/binary.h"
#include "identity/statedir.h"
#include "util/encode.h"
#include "util/file.h"

static const char usage[] =
	"usage: intendedctl sign-binary [OPTION...] FILE | --sha256 HEX\n"
	"\n"
	"Signs a new intended-verifier, so that it raises no tamper alarm. Run it as root,\n"
	"before the file is put in place. Earlier signatures stay good. On a cell that was\n"
	"never provisioned there is nothing to do, and it succeeds.\n"
	"\n"
	"  --config FILE   the cell's verifier.toml, of which only the folder matters\n"
	"  --sha256 HEX    the binary's digest, in place of FILE\n"
	"  --key FILE      sign with this Ed25519 key, not with the cell's own\n"
	"  --output FILE   add to this list of signatures, not to the cell's own\n";

struct request {
	const char *config_path;
	const char *key_path;
	const char *output_path;
	u8 digest[BINARY_DIGEST_SIZE];
};

static int sign(const char *key_path, const char *list_path, const u8 *digest, struct error *err)
{
	EVP_PKEY *key = binary_load_key(key_path, true, err);
	int ret = key ? binary_sign(list_path, key, digest, err) : -EINVAL;

	EVP_PKEY_free(key);
	return ret;
}

/* Says "yes" only if the cell would now accept the binary. */
static int confirm(const struct binary_files *files, const u8 *digest)
{
	u8 signer[BINARY_SIGNER_SIZE];
	struct error err;

	if (binary_load_signer(files->public_key, signer, &err))
		return ctl_fail("%s", err.text);
	if (binary_verify(files->signatures, signer, digest, &err)) {
		ctl_fail("%s; have it signed with the private half of %s before you install it",
			 err.text, files->public_key);
		return CTL_NO;
	}
	puts("The binary is signed.");
	return CTL_YES;
}

static int run(const struct request *request)
{
	const char *key_path = request->key_path;
	struct binary_files files;
	struct error err;

	binary_locate(request->config_path, &files);
	if (request->output_path) {
		if (sign(key_path ?: files.private_key, request->output_path, request->digest,
			 &err))
			return ctl_fail("%s", err.text);
		return CTL_YES;
	}
	if (!statedir_exists(files.public_key) && !statedir_exists(files.signatures) && !key_path) {
		puts("This cell was never provisioned, so its binary needs no signature.");
		return CTL_YES;
	}
	if (!key_path && statedir_exists(files.private_key))
		key_path = files.private_key;
	if (key_path && sign(key_path, files.signatures, request->digest, &err))
		return ctl_fail("%s", err.text);
	return confirm(&files, request->digest);
}

int ctl_sign_binary(int argc, char **argv)
{
	static const struct option options[] = {
		{ "config", required_argument, NULL, 'c' },
		{ "sha256", required_argument, NULL, 's' },
		{ "key", required_argument, NULL, 'k' },
		{ "output", required_argument, NULL, 'o' },
		{ "help", no_argument, NULL, 'h' },
		{ 0 },
	};
	struct request request = { .config_path = config_default_path() };
	const char *hex = NULL;
	struct error err;
	int option;

	while ((option = getopt_long(argc, argv, "h", options, NULL)) != -1) {
		switch (option) {
		case 'c':
			request.config_path = optarg;
			break;
		case 's':
			hex = optarg;
			break;
		case 'k':
			request.key_path = optarg;
			break;
		case 'o':
			request.output_path = optarg;
			break;
		case 'h':
			fputs(usage, stdout);
			return CTL_YES;
		default:
			return ctl_bad_usage(argv[0]);
		}
	}
	if (argc - optind != !hex)
		return ctl_fail("sign-binary takes either one file or --sha256; see --help");
	if (hex && decode_hex(hex, request.digest, sizeof(request.digest)))
		return ctl_fail("--sha256 takes 64 hex digits, not \"%s\"", hex);
	if (!hex && file_sha256(argv[optind], request.digest, &err))
		return ctl_fail("%s", err.text);
	return run(&request);
}
