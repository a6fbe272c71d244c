// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The audit job: starts and stops its four workers, and reports on them. */
#include "audit/audit.h"

#include "audit/gap.h"
#include "audit/mirror.h"
#include "audit/recorder.h"
#include "audit/scrub.h"
#include "audit/upload.h"
#include "job.h"
#include "util/encode.h"
#include "util/escape.h"
#include "util/log.h"

static struct buffer buffer, rescue;

static void get_head(struct head *head)
{
	memset(head, 0, sizeof(*head));
	if (buffer.store)
		store_get_head(buffer.store, head);
}

void audit_get_figures(struct audit_figures *figures)
{
	struct head head;

	get_head(&head);
	figures->pending_bytes = head.pending_bytes;
	figures->upload_failures = upload_failures();
	figures->gap_secs = gap_secs(&head);
}

static int check(const struct config *config, struct error *err)
{
	const char *path = config->audit_buffer_path, *log_path = config->logging_audit_log_path;

	if (strlen(path) > FILES_MAX_BUFFER_PATH - strlen(FILES_TAMPER))
		return config_error(config, "audit.buffer_path", err, "the path is too long");
	if (log_path && !strcmp(log_path, path))
		return config_error(
			config, "logging.audit_log_path", err,
			"this is audit.buffer_path too; give the log a file of its own");
	return 0;
}

/* Says so if the gap rule is on and nothing will ever satisfy it. */
static bool lacks_receiver(const struct config *config, struct error *warning)
{
	char when[UTC_TEXT_SIZE + 8];
	struct head head;

	if (config->audit_upload_url || !config->audit_fail_closed_after_gap_secs)
		return false;
	get_head(&head);
	if (head.gap_start_ms)
		encode_utc(gap_until_ms(&head, config), stpcpy(when, "at "));
	else
		snprintf(when, sizeof(when), "in %lld s", config->audit_fail_closed_after_gap_secs);
	error_set(
		warning, 0,
		"audit.upload_url is not set, so the gap rule closes the gate %s; set it, or set audit.fail_closed_after_gap_secs = 0",
		when);
	return true;
}

static void reload(const struct config *config)
{
	struct error warning;

	if (lacks_receiver(config, &warning))
		log_warn("%s", warning.text);
	upload_reset();
}

static void stop(void)
{
	const struct config *config = config_get();

	upload_stop();
	scrub_stop();
	mirror_stop();
	recorder_stop(config);
	buffer_uninit(&rescue);
	buffer_uninit(&buffer);
	config_put(config);
}

static int start(struct event_base *loop, const struct config *config, struct error *err)
{
	int ret;

	ret = buffer_init(&buffer, config->audit_buffer_path, "", err)			 ?:
		      buffer_init(&rescue, config->audit_buffer_path, FILES_TAMPER, err) ?:
		      recorder_start(&buffer, &rescue, config, err);
	if (ret) {
		buffer_uninit(&rescue);
		buffer_uninit(&buffer);
		return ret;
	}
	reload(config);
	ret = mirror_start(&buffer, err) ?: scrub_start(&buffer, err) ?: upload_start(&buffer, err);
	if (ret)
		stop();
	return ret;
}

static void add_text(json_t *status, const char *name, const char *text)
{
	json_object_set_new(status, name, escape_to_json(text));
}

static void add_number(json_t *status, const char *name, u64 value)
{
	json_object_set_new(status, name, json_integer(value));
}

static void add_trouble(json_t *status, const struct config *config, u64 gap)
{
	u64 limit_secs = config->audit_fail_closed_after_gap_secs;
	struct error err;

	if (recorder_fault(&err)) {
		add_text(status, "fault", err.text);
		add_text(status, "fix",
			 "free space on that disk, or repair it; the gate then opens by itself");
	} else if (limit_secs && gap >= limit_secs) {
		error_set(&err, 0, "no upload was accepted for %llu s, and the limit is %llu s",
			  gap, limit_secs);
		add_text(status, "fault", err.text);
		add_text(
			status, "fix",
			"make audit.upload_url reachable, or change audit.fail_closed_after_gap_secs and reload");
	}
	if (lacks_receiver(config, &err) || upload_fault(&err) || mirror_fault(&err))
		add_text(status, "warning", err.text);
}

static void report(json_t *status)
{
	const struct config *config = config_get();
	struct head head;

	get_head(&head);
	json_object_set_new(status, "summary",
			    json_sprintf("%llu records, %llu not uploaded%s", head.last_seq,
					 head.last_seq - head.accepted_seq,
					 config->audit_upload_url ? "" : " (uploads are off)"));
	add_text(status, "chain", head.chain);
	add_number(status, "last_seq", head.last_seq);
	add_number(status, "accepted_seq", head.accepted_seq);
	add_number(status, "pruned_seq", head.pruned_seq);
	add_number(status, "checked_seq", scrub_checked_seq());
	add_number(status, "pending_bytes", head.pending_bytes);
	add_number(status, "upload_failures", upload_failures());
	add_number(status, "gap_secs", gap_secs(&head));
	add_trouble(status, config, gap_secs(&head));
	config_put(config);
}

const struct job audit_job = {
	.name = "audit",
	.check = check,
	.start = start,
	.reload = reload,
	.status = report,
	.stop = stop,
};
