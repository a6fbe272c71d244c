// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* intendedctl provision: sets a cell up, and is the only way back from tampering. */
#include <getopt.h>
#include <grp.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "audit/provision.h"
#include "ctl/ctl.h"
#include "identity/anchor.h"
#include "identity/devid.h"
#include "identity/evidence.h"
#include "identity/highwater.h"
#include "identity/statedir.h"
#include "job.h"
#include "link/link.h"
#include "util/encode.h"
#include "util/file.h"

#define HELPER_NAME "intended-verifier"

static const char usage[] =
	"usage: intendedctl provision [OPTION...]\n"
	"\n"
	"Gives the cell a new root key, in the TPM if there is one, has the helper check its\n"
	"binary from now on, starts a new audit chain and clears the tamper latch. The old\n"
	"state is kept as evidence, and revocations stay in force. Stop the helper first.\n"
	"\n"
	"  --config FILE               the cell's verifier.toml\n"
	"  --binary FILE               the helper, if it is not installed with this program\n"
	"  --signer FILE               trust this Ed25519 public key, not a key of the cell's own\n"
	"  --owner-password-file FILE  the TPM's owner password, if it has one; - is standard input\n";

struct plan {
	const struct config *config;
	const char *binary_path;
	const char *signer_path;
	const char *password_path;

	struct tpm *tpm;
	struct devid devid;
	struct root root;
	struct evidence evidence;
	u8 digest[BINARY_DIGEST_SIZE];
	bool attached;
};

static int find_helper(char path[PATH_MAX], struct error *err)
{
	static const char *const places[] = { HELPER_NAME, "../sbin/" HELPER_NAME };
	char self[PATH_MAX];

	if (!realpath("/proc/self/exe", self))
		return error_errno(err, "cannot find this program");
	for (size_t i = 0; i < ARRAY_SIZE(places); i++) {
		if (statedir_exists(statedir_path(self, places[i], path)))
			return 0;
	}
	return error_set(err, -ENOENT, "there is no " HELPER_NAME " beside %s; use --binary", self);
}

static int open_tpm(struct plan *plan, struct error *err)
{
	struct bytes password = { 0 };
	int ret;

	ret = tpm_open(plan->config->identity_tpm, &plan->tpm, err);
	if (ret || !plan->password_path)
		return ret;
	if (!plan->tpm)
		return error_set(err, -ENODEV, "there is an owner password, but no TPM");
	ret = text_load(plan->password_path, FILE_LIMIT, &password, err);
	if (ret)
		return ret;
	password.data[strcspn(password.data, "\r\n")] = '\0';
	ret = tpm_set_owner_password(plan->tpm, password.data, err);
	explicit_bzero(password.data, password.len);
	bytes_free(&password);
	return ret;
}

/* A TPM that is only away still knows the old root, and would call a key file tampering. */
static int check_tpm_not_missing(const struct plan *plan, struct error *err)
{
	/* An interrupted run has moved the old root aside. */
	static const char *const places[] = { STATE_ROOT, STATE_PENDING "/" STATE_ROOT };
	const struct config *config = plan->config;

	if (plan->tpm || !strcmp(config->identity_tpm, "none"))
		return 0;
	for (size_t i = 0; i < ARRAY_SIZE(places); i++) {
		char path[PATH_MAX];
		struct root old;
		int ret = root_read(statedir_path(config->audit_buffer_path, places[i], path), &old,
				    err);
		bool in_tpm = !ret && old.in_tpm;

		explicit_bzero(&old, sizeof(old));
		if (ret == -EIO)
			return ret;
		if (in_tpm)
			return error_set(
				err, -ENODEV,
				"the root key is in a TPM, and none is found; bring it back, or to go without it for good, set identity.tpm = \"none\"");
	}
	return 0;
}

/* With no module loaded, the kernel has nothing to forget. */
static int attach(struct plan *plan, struct error *err)
{
	int ret = link_attach(err);

	plan->attached = !ret;
	if (ret == -EBUSY)
		return error_set(err, ret, "a helper is running; stop it first");
	return ret == -ENOENT ? 0 : ret;
}

/*
 * The helper's user owns the state folder. Working there as that user gives the new files the right
 * owner, and keeps a link planted in the folder from turning root's writes elsewhere.
 */
static int become_owner(const char *buffer_path, struct error *err)
{
	char folder[PATH_MAX];
	struct stat info;

	if (stat(statedir_path(buffer_path, ".", folder), &info))
		return error_errno(err, "cannot find the folder of %s", buffer_path);
	if (geteuid() || !info.st_uid)
		return 0;
	if (setgroups(0, NULL) || setegid(info.st_gid) || seteuid(info.st_uid))
		return error_errno(err, "cannot act as the owner of %s", folder);
	return 0;
}

static int begin_chain(const struct plan *plan, struct error *err)
{
	char digest[2 * BINARY_DIGEST_SIZE + 1], signer[2 * BINARY_SIGNER_SIZE + 1];
	const char *old_buffer = plan->evidence.buffer;
	json_t *fields;

	fields = json_pack("{s:i, s:b, s:s*, s:s, s:s, s:O*}", "by_uid", (int)getuid(),
			   "hardware_anchored", plan->root.in_tpm, "devid",
			   *plan->devid.name ? plan->devid.name : NULL, "binary_sha256",
			   encode_hex(plan->digest, sizeof(plan->digest), digest), "signer",
			   encode_hex(plan->root.signer, sizeof(plan->root.signer), signer),
			   "cleared_latch", plan->evidence.latch);
	return audit_start_chain(plan->config, *old_buffer ? old_buffer : NULL, fields, err);
}

static int replace_state(struct plan *plan, struct error *err)
{
	const struct config *config = plan->config;
	const char *buffer = config->audit_buffer_path;
	struct evidence *evidence = &plan->evidence;
	int ret;

	ret = evidence_gather(config, evidence, err);
	ret = ret ?: evidence_restore_revocations(config, plan->tpm, &plan->root, evidence, err);
	ret = ret ?: highwater_create(buffer, err);
	ret = ret ?: root_write(buffer, &plan->root, err);
	ret = ret ?: begin_chain(plan, err);
	if (!ret && plan->tpm)
		ret = anchor_make_marker(plan->tpm, buffer, plan->root.fingerprint, err);
	ret = ret ?: evidence_close(config, evidence, err);
	return ret ? error_prefix(err, ret, "provisioning is unfinished; run it again") : 0;
}

/* All that can be refused, before the cell's state is touched. */
static int prepare(struct plan *plan, struct error *err)
{
	const struct config *config = plan->config;
	u8 signer[BINARY_SIGNER_SIZE];
	char found[PATH_MAX];
	int ret;

	ret = plan->binary_path ? 0 : find_helper(found, err);
	ret = ret ?: file_sha256(plan->binary_path ?: found, plan->digest, err);
	ret = ret ?: open_tpm(plan, err);
	ret = ret ?: check_tpm_not_missing(plan, err);
	ret = ret ?: devid_load(config, plan->tpm, NULL, &plan->devid, err);
	ret = ret ?: devid_check_names(config, &plan->devid, err);
	/* This tries the owner's password before a signing key is made. */
	if (!ret && plan->tpm)
		ret = anchor_make_key(plan->tpm, config->identity_root_handle, err);
	ret = ret ?: binary_enrol(config->path, plan->signer_path, plan->digest, signer, err);
	return ret ?: root_generate(config, plan->tpm, signer, &plan->root, err);
}

static int provision(struct plan *plan, struct error *err)
{
	const char *buffer = plan->config->audit_buffer_path;
	uid_t caller = geteuid();
	int lock_fd, ret;

	lock_fd = statedir_lock(buffer, err);
	if (lock_fd < 0)
		return lock_fd;
	ret = attach(plan, err) ?: prepare(plan, err);
	ret = ret ?: become_owner(buffer, err);
	ret = ret ?: replace_state(plan, err);
	if (seteuid(caller) && !ret)
		ret = error_errno(err, "cannot become root again");
	if (plan->attached) {
		ret = ret ?: link_reset(err);
		link_detach();
	}
	close(lock_fd);
	return ret;
}

static void show(const char *label, const char *text)
{
	ctl_print("%-13s%s", label, text);
}

static void report(const struct plan *plan)
{
	const struct evidence *evidence = &plan->evidence;
	char digest[2 * BINARY_DIGEST_SIZE + 1];

	show("root key", plan->root.in_tpm ? "in the TPM" : "in a file: not hardware-anchored");
	show("DevID", *plan->devid.name ? plan->devid.name : "none: the configured name applies");
	show("binary", encode_hex(plan->digest, sizeof(plan->digest), digest));
	if (evidence->latch)
		show("cleared", json_string_value(json_object_get(evidence->latch, "detail")));
	if (*evidence->final)
		show("evidence", evidence->final);
	if (evidence->revocations == REVOCATIONS_LOST)
		show("revocations", "DROPPED, as they are not authentic; enter local ones again");
	else if (evidence->revocations == REVOCATIONS_KEPT)
		show("revocations", "kept");
	puts("The cell is provisioned. Start the helper.");
}

static int run(const char *config_path, struct plan *plan)
{
	struct error err;
	int ret;

	plan->config = config_load(config_path, &err);
	if (!plan->config)
		return ctl_fail("%s", err.text);
	ret = identity_job.check(plan->config, &err) ?: provision(plan, &err);
	if (!ret)
		report(plan);
	json_decref(plan->evidence.latch);
	explicit_bzero(&plan->root, sizeof(plan->root));
	tpm_close(plan->tpm);
	config_put(plan->config);
	return ret ? ctl_fail("%s", err.text) : CTL_YES;
}

int ctl_provision(int argc, char **argv)
{
	static const struct option options[] = {
		{ "config", required_argument, NULL, 'c' },
		{ "binary", required_argument, NULL, 'b' },
		{ "signer", required_argument, NULL, 's' },
		{ "owner-password-file", required_argument, NULL, 'p' },
		{ "help", no_argument, NULL, 'h' },
		{ 0 },
	};
	const char *config_path = config_default_path();
	struct plan plan = { 0 };
	int option;

	while ((option = getopt_long(argc, argv, "h", options, NULL)) != -1) {
		switch (option) {
		case 'c':
			config_path = optarg;
			break;
		case 'b':
			plan.binary_path = optarg;
			break;
		case 's':
			plan.signer_path = optarg;
			break;
		case 'p':
			plan.password_path = optarg;
			break;
		case 'h':
			fputs(usage, stdout);
			return CTL_YES;
		default:
			return ctl_bad_usage(argv[0]);
		}
	}
	if (optind < argc)
		return ctl_fail("provision takes no argument such as \"%s\"; see --help",
				argv[optind]);
	return run(config_path, &plan);
}
