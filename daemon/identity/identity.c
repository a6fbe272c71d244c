// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The identity job: finds the root key, checks what it vouches for, and proves the robot's name. */
#include "identity/identity.h"

#include <sys/stat.h>
#include <unistd.h>

#include "identity/anchor.h"
#include "identity/devid.h"
#include "identity/highwater.h"
#include "identity/latch.h"
#include "identity/root.h"
#include "identity/sealed.h"
#include "identity/statedir.h"
#include "identity/tamper.h"
#include "job.h"
#include "util/encode.h"
#include "util/escape.h"
#include "util/file.h"
#include "util/log.h"

#define FULL_DISK_POLL_US 250000

/* Written by start() alone. */
static struct {
	int lock_fd;
	bool started;
	bool in_tpm;
	bool provisioned;
	char buffer_path[PATH_MAX];
	struct devid devid;
} cell = { .lock_fd = -1 };

const char *identity_actor(void)
{
	return *cell.devid.name ? cell.devid.name : NULL;
}

bool identity_expects_chain(const char *buffer_path)
{
	return cell.provisioned && !strcmp(buffer_path, cell.buffer_path);
}

/* Reports @ret as tampering of this @kind, if that is what it means. Returns @ret. */
static int judge(int ret, const char *kind, const struct error *err)
{
	if (ret == -EBADMSG)
		tamper_report(kind, "%s", err->text);
	return ret;
}

/* A file that exists only once this cell has had a root, or NULL. */
static const char *sign_of_use(const struct config *config, struct binary_files *files)
{
	char purpose[SEALED_PURPOSE_SIZE];
	struct stat buffer;

	binary_locate(config->path, files);
	if (stat(config->audit_buffer_path, &buffer) ? errno != ENOENT : buffer.st_size > 0)
		return config->audit_buffer_path;
	if (sealed_peek(config->jwks_cache_path, purpose))
		return config->jwks_cache_path;
	return statedir_exists(files->public_key) ? files->public_key : NULL;
}

/* In an order that a power cut may break anywhere. */
static int create_root(const struct config *config, struct tpm *tpm, struct root *root,
		       struct error *err)
{
	const char *buffer = config->audit_buffer_path;
	int ret;

	ret = root_generate(config, tpm, NULL, root, err);
	if (ret)
		return ret;
	root_use(root->key);
	ret = highwater_create(buffer, err) ?: root_write(buffer, root, err);
	if (!ret && tpm)
		ret = anchor_make_marker(tpm, buffer, root->fingerprint, err);
	if (ret)
		return ret;
	log_info("made this cell's root key %s", tpm ? "in the TPM" : "in a file");
	return 0;
}

/* The TPM remembers this cell, so the files must be the ones that it remembers. */
static int open_marked_root(const struct config *config, struct tpm *tpm,
			    const struct anchor_marker *marker, struct root *root,
			    struct error *err)
{
	int ret = root_read(config->audit_buffer_path, root, err);

	if (ret == -ENOENT)
		return error_set(err, -EBADMSG, STATE_ROOT " was removed from beside %s",
				 config->audit_buffer_path);
	if (!ret && memcmp(root->fingerprint, marker->fingerprint, sizeof(root->fingerprint)))
		return error_set(err, -EBADMSG, STATE_ROOT " is not the one that the TPM knows");
	return ret ?: root_unlock(config, tpm, root, err);
}

static int open_unmarked_root(const struct config *config, struct tpm *tpm, struct root *root,
			      struct error *err)
{
	const char *buffer = config->audit_buffer_path;
	struct binary_files files;
	const char *used = sign_of_use(config, &files);
	int ret = root_read(buffer, root, err);

	if (ret == -ENOENT && used)
		return error_set(err, -ENOKEY,
				 "%s exists, but there is no " STATE_ROOT
				 " beside %s; put it back, or run intendedctl provision",
				 used, buffer);
	if (ret == -ENOENT)
		return create_root(config, tpm, root, err);
	if (ret)
		return ret;
	if (!root->in_tpm || !tpm)
		return root_unlock(config, tpm, root, err);
	if (used)
		return error_set(
			err, -ENOKEY,
			"the TPM does not know the cell at %s: it was cleared or replaced, or the folder was moved; run intendedctl provision",
			buffer);
	/* The first start was cut short, before anything was sealed with its root. */
	return create_root(config, tpm, root, err);
}

static int open_root(const struct config *config, struct tpm *tpm, struct root *root,
		     struct error *err)
{
	struct anchor_marker marker = { 0 };
	int ret = tpm ? anchor_read_marker(tpm, config->audit_buffer_path, &marker, err) : -ENOENT;

	if (!ret)
		ret = open_marked_root(config, tpm, &marker, root, err);
	else if (ret == -ENOENT)
		ret = open_unmarked_root(config, tpm, root, err);
	judge(ret, "root_key", err);
	if (marker.latched)
		tamper_report("latch",
			      "the TPM says that this cell is latched, and its file is gone");
	if (!ret)
		root_use(root->key);
	return ret;
}

static int check_binary(const struct config *config, const struct root *root, struct error *err)
{
	u8 digest[BINARY_DIGEST_SIZE];
	struct binary_files files;

	if (!root->provisioned)
		return 0;
	if (file_sha256("/proc/self/exe", digest, err))
		return -EIO;
	binary_locate(config->path, &files);
	if (!statedir_exists(files.signatures) && !statedir_exists(files.public_key))
		return error_set(
			err, -ENOKEY,
			"this cell was provisioned, but there is no %s; use the config that it was provisioned with, or move the binary* files beside this one",
			files.public_key);
	return binary_verify(files.signatures, root->signer, digest, err);
}

/* Finding tampering is a success here, so that the audit job starts and records it. */
static int check_cell(const struct config *config, struct tpm *tpm, const struct root *root,
		      struct error *err)
{
	char proof[PATH_MAX];
	int ret;

	statedir_path(config->audit_buffer_path, STATE_PROOF, proof);
	ret = judge(check_binary(config, root, err), "binary", err);
	if (!ret && !latch_is_set())
		ret = judge(highwater_start(config, err), "time_mark", err);
	if (latch_is_set())
		return 0;
	ret = ret ?: devid_load(config, tpm, root->in_tpm ? proof : NULL, &cell.devid, err);
	if (ret)
		return ret;
	ret = devid_check_names(config, &cell.devid, err);
	/* With no DevID, the TPM may only be late. */
	if (ret && identity_actor())
		helper_exit(EXIT_USAGE);
	return ret;
}

static int open_cell(const struct config *config, struct error *err)
{
	struct root root = { 0 };
	char path[PATH_MAX];
	struct tpm *tpm;
	int ret;

	if (cell.lock_fd < 0) {
		cell.lock_fd = statedir_lock(config->audit_buffer_path, err);
		if (cell.lock_fd < 0)
			return cell.lock_fd;
	}
	if (statedir_exists(statedir_path(config->audit_buffer_path, STATE_PENDING, path)))
		return error_set(
			err, -EINPROGRESS,
			"provisioning was interrupted (%s exists); run intendedctl provision again",
			path);
	ret = tamper_init(config, err);
	if (ret)
		return ret;

	if (tpm_wanted(config->identity_tpm))
		log_debug("asking the TPM for the root key");
	ret = tpm_open(config->identity_tpm, &tpm, err) ?: open_root(config, tpm, &root, err);
	ret = ret ?: check_cell(config, tpm, &root, err);
	cell.in_tpm = root.in_tpm;
	cell.provisioned = root.provisioned;
	snprintf(cell.buffer_path, sizeof(cell.buffer_path), "%s", config->audit_buffer_path);
	explicit_bzero(&root, sizeof(root));
	tpm_close(tpm);
	return ret;
}

/* What this cell goes without. NULL if nothing. */
static const char *shortfall(void)
{
	if (!cell.in_tpm && !cell.provisioned)
		return "the root key is a file, not hardware-anchored, and the binary is not checked until intendedctl provision is run";
	if (!cell.in_tpm)
		return "the root key is a file, not hardware-anchored; with a TPM, intendedctl provision anchors it";
	if (!cell.provisioned)
		return "the binary is not checked until intendedctl provision is run";
	return NULL;
}

static void identity_stop(void)
{
	highwater_stop();
	latch_uninit();
	if (cell.lock_fd >= 0)
		close(cell.lock_fd);
	cell.lock_fd = -1;
	cell.started = false;
}

static int identity_start(struct event_base *loop, const struct config *config, struct error *err)
{
	int ret = open_cell(config, err);

	for (bool told = false; (ret == -ENOSPC || ret == -EDQUOT) && !latch_is_set();
	     told = true) {
		if (!told)
			log_error("waiting for disk space to make the root key: %s", err->text);
		usleep(FULL_DISK_POLL_US);
		ret = helper_interrupted() ? -ECANCELED : open_cell(config, err);
	}
	if (ret) {
		identity_stop();
		return ret;
	}
	cell.started = true;
	if (latch_is_set())
		return 0;

	latch_reserve();
	if (identity_actor())
		log_info("the DevID in the TPM names this robot \"%s\"", identity_actor());
	if (shortfall())
		log_warn("%s", shortfall());
	return 0;
}

static int identity_check(const struct config *config, struct error *err)
{
	bool maybe_devid = config->identity_devid != DEVID_OFF && tpm_wanted(config->identity_tpm);

	if (!tpm_setting_valid(config->identity_tpm))
		return config_error(
			config, "identity.tpm", err,
			"must be \"auto\", \"none\", \"device:/dev/...\", \"tabrmd\" or \"swtpm:path=/...\"");
	if (strlen(config->audit_buffer_path) > STATE_PATH_LIMIT)
		return config_error(config, "audit.buffer_path", err, "is longer than %d bytes",
				    STATE_PATH_LIMIT);
	if (devid_required(config) && !strcmp(config->identity_tpm, "none"))
		return config_error(config, "identity.tpm", err,
				    "is \"none\", but [identity] asks for a DevID");
	if (devid_check_ca(config, err))
		return -EINVAL;
	/* Until the TPM has been asked, a missing name may yet be found there. */
	if (!cell.started && (maybe_devid || devid_required(config)))
		return 0;
	return devid_check_names(config, &cell.devid, err);
}

static void identity_status(json_t *status)
{
	u64 mark_ms = highwater_stored_ms();
	char summary[512], mark[UTC_TEXT_SIZE];
	const char *actor = identity_actor();

	snprintf(summary, sizeof(summary), "%s%s; root key in %s; binary %s",
		 actor ? "DevID " : "configured name, not hardware-anchored", actor ?: "",
		 cell.in_tpm ? "the TPM" : "a file", cell.provisioned ? "signed" : "not checked");
	json_object_set_new(status, "summary", escape_to_json(summary));
	if (shortfall())
		json_object_set_new(status, "warning", json_string(shortfall()));
	json_object_update_new(status, json_pack("{s:b, s:b, s:s?, s:b, s:s?}", "hardware_anchored",
						 cell.in_tpm, "binary_checked", cell.provisioned,
						 "devid", actor, "devid_issuer_checked",
						 cell.devid.issuer_checked, "time_high_water",
						 mark_ms ? encode_utc(mark_ms, mark) : NULL));
}

const struct job identity_job = {
	.name = "identity",
	.check = identity_check,
	.start = identity_start,
	.status = identity_status,
	.stop = identity_stop,
};
