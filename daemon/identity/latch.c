// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "identity/latch.h"

#include <fcntl.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "identity/anchor.h"
#include "identity/statedir.h"
#include "job.h"
#include "link/link.h"
#include "time/attested.h"
#include "util/encode.h"
#include "util/escape.h"
#include "util/file.h"
#include "util/log.h"

#define LATCH_VERSION 1
#define LATCH_SIZE 4096
#define MODULE_POLL_US 100000

/* Set before other threads start. Both settings are fixed. */
static char buffer_path[PATH_MAX], tpm_setting[PATH_MAX];

static atomic_bool latched;

void latch_reserve(void)
{
	char path[PATH_MAX], blanks[LATCH_SIZE];
	struct error err;

	memset(blanks, ' ', sizeof(blanks));
	if (!statedir_exists(statedir_path(buffer_path, STATE_SPARE, path)) &&
	    file_replace(path, blanks, sizeof(blanks), 0600, &err))
		log_debug("%s", err.text);
}

/* The file's existence is the latch, so that comes first; what it says is for people. */
static int store_file(const json_t *cause, struct error *err)
{
	char path[PATH_MAX], spare[PATH_MAX];
	int fd, ret;

	statedir_path(buffer_path, STATE_LATCH, path);
	rename(statedir_path(buffer_path, STATE_SPARE, spare), path);
	fd = open(path, O_WRONLY | O_CREAT | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK, 0600);
	if (fd < 0)
		return error_errno(err, "cannot create %s", path);
	ret = file_sync_parent(path, err);
	if (json_dumpfd(cause, fd, JSON_COMPACT) || write(fd, "\n", 1) != 1 || fsync(fd))
		log_warn("cannot write the cause into %s", path);
	close(fd);
	return ret;
}

json_t *latch_describe(const char *sibling)
{
	char path[PATH_MAX];
	struct error err;
	json_t *cause;

	if (!statedir_exists(statedir_path(sibling, STATE_LATCH, path)))
		return NULL;
	cause = text_load_json(path, 2 * LATCH_SIZE, &err);
	if (json_is_string(json_object_get(cause, "kind")) &&
	    json_is_string(json_object_get(cause, "detail"))) {
		json_object_del(cause, "version");
		return cause;
	}
	json_decref(cause);
	return json_pack("{s:s, s:s}", "kind", "unknown", "detail", "the cause was not stored");
}

bool latch_set(void)
{
	struct error err;

	if (atomic_exchange(&latched, true))
		return false;
	/* With no session yet, latch_uninit() does it. */
	link_latch(&err);
	return true;
}

json_t *latch_store(const char *kind, const char *detail)
{
	char utc[UTC_TEXT_SIZE];
	struct attested now;
	struct error err;
	json_t *cause;

	cause = json_pack("{s:i, s:s, s:o, s:s*}", "version", LATCH_VERSION, "kind", kind, "detail",
			  escape_to_json(detail), "detected_at",
			  attested_now(&now) ? encode_utc(now.utc_ms, utc) : NULL);
	if (*buffer_path && store_file(cause, &err))
		log_error("the latch may not survive a reboot: %s", err.text);
	json_object_del(cause, "version");
	return cause;
}

bool latch_is_set(void)
{
	return latched;
}

int latch_init(const struct config *config, json_t **cause, struct error *err)
{
	char path[PATH_MAX];
	struct stat info;

	*cause = NULL;
	snprintf(buffer_path, sizeof(buffer_path), "%s", config->audit_buffer_path);
	snprintf(tpm_setting, sizeof(tpm_setting), "%s", config->identity_tpm);
	/* A disk that cannot say is neither a latch nor the absence of one. */
	if (lstat(statedir_path(buffer_path, STATE_LATCH, path), &info))
		return errno == ENOENT ? 0 : error_errno(err, "cannot look for the latch %s", path);
	*cause = latch_describe(buffer_path);
	if (!*cause)
		return error_set(err, -EIO, "cannot read the latch %s", path);
	latched = true;
	return 0;
}

static void store_in_tpm(void)
{
	struct error err;
	struct tpm *tpm;
	int ret;

	ret = tpm_open(tpm_setting, &tpm, &err);
	if (tpm)
		ret = anchor_latch(tpm, buffer_path, &err);
	if (ret && ret != -ENOENT)
		log_error("the latch is not yet in the TPM: %s", err.text);
	tpm_close(tpm);
}

static int latch_kernel(struct error *err)
{
	if (link_epoch() && !link_latch(err))
		return 0;
	link_detach();
	return link_attach(err) ?: link_latch(err);
}

void latch_uninit(void)
{
	struct error err;
	int ret;

	if (!latched)
		return;
	ret = latch_kernel(&err);
	store_in_tpm();
	if (ret)
		log_warn("waiting to latch the kernel: %s", err.text);
	while (ret && !helper_interrupted()) {
		usleep(MODULE_POLL_US);
		ret = latch_kernel(&err);
	}
}
