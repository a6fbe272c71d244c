// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "audit/mirror.h"

#include "audit/fault.h"
#include "audit/line.h"
#include "audit/logfile.h"
#include "audit/reader.h"
#include "audit/space.h"
#include "util/clock.h"
#include "util/worker.h"

#define POLL_MS 100
#define RETRY_MS 1000
#define FLUSH_MS 5000
#define SLICE_BYTES ((size_t)256 << 10)

static struct worker *worker;
static struct reader *reader;
static struct fault fault = FAULT_INIT("writing audit_log_path");
/* What has been read from the buffer and is not yet in the log. It may start within a line. */
static struct bytes unsent;
static char unsent_path[PATH_MAX];
static u64 unsent_end_seq;

/* Guards the position, which is written by the mirror's thread alone. */
static pthread_mutex_t position_lock = PTHREAD_MUTEX_INITIALIZER;
static char logged_chain[HEAD_CHAIN_DIGITS + 1];
static u64 logged_seq;

static void set_position(const struct head *head, u64 seq)
{
	pthread_mutex_lock(&position_lock);
	memcpy(logged_chain, head->chain, sizeof(logged_chain));
	logged_seq = seq;
	pthread_mutex_unlock(&position_lock);
}

void mirror_note_progress(struct head *draft, const struct config *config)
{
	pthread_mutex_lock(&position_lock);
	if (!config->logging_audit_log_path)
		draft->logged_seq = draft->last_seq;
	else if (!strcmp(logged_chain, draft->chain))
		draft->logged_seq = logged_seq;
	pthread_mutex_unlock(&position_lock);
}

/* After a crash the log knows best where it ends. The head serves if it was rotated away. */
static void find_position(const char *path, const struct head *head)
{
	struct bytes line = { 0 };
	struct line_links links;

	logfile_last_line(path, 2 * LINE_EVENT_LIMIT, &line);
	if (!line_parse_links(line.data, line.len, &links) && !strcmp(links.chain, head->chain) &&
	    links.seq <= head->last_seq)
		set_position(head, links.seq);
	else
		set_position(head, head->logged_seq);
	bytes_free(&line);
}

/* Damage is reported and skipped, since the record of the tampering comes after it. */
static int gather(struct buffer *buffer, struct bytes *lines, u64 *end_seq, struct error *err)
{
	struct reader_entry entry;
	struct head head;
	int ret;

	ret = reader ? 0 : reader_open(buffer->path, &buffer->keys, false, &reader, err);
	if (buffer_judge(buffer, ret, err))
		return ret;
	ret = buffer_judge(buffer, reader_refresh(reader, &head, err), err);
	if (ret && ret != -EBADMSG)
		return ret;
	reader_seek(reader, logged_seq);
	while (lines->len < SLICE_BYTES) {
		ret = buffer_judge(buffer, reader_next(reader, &entry, err), err);
		if (ret == -EBADMSG)
			continue;
		if (ret <= 0)
			return ret;
		if (bytes_append(lines, entry.line, entry.len) || bytes_append(lines, "\n", 1)) {
			bytes_free(lines);
			return error_no_memory(err);
		}
		*end_seq = entry.seq;
	}
	return 1;
}

static void close_reader(void)
{
	reader_close(reader);
	reader = NULL;
}

/* Returns 1 if there is more to copy. */
static int copy_slice(struct buffer *buffer, const char *path)
{
	struct error err;
	struct head head;
	int ret;

	if (!store_get_head(buffer->store, &head))
		return 0;
	if (strcmp(unsent_path, path ?: "")) {
		bytes_free(&unsent);
		snprintf(unsent_path, sizeof(unsent_path), "%s", path ?: "");
	}
	if (!path) {
		set_position(&head, head.last_seq);
		fault_set(&fault, NULL);
		return 0;
	}
	if (strcmp(logged_chain, head.chain)) {
		bytes_free(&unsent);
		find_position(path, &head);
	}
	if (logged_seq >= head.last_seq)
		return 0;

	ret = space_check_neighbour(buffer->path, path, &err);
	if (!ret)
		ret = unsent.len ? 1 : gather(buffer, &unsent, &unsent_end_seq, &err);
	if (ret >= 0 && unsent.len) {
		ret = logfile_append(path, &unsent, &err) ?: ret || unsent.len;
		if (!unsent.len)
			set_position(&head, unsent_end_seq);
	}
	if (ret < 0)
		close_reader();
	fault_set(&fault, ret < 0 ? &err : NULL);
	return ret;
}

static long step(void *buffer, const struct config *config)
{
	int ret = copy_slice(buffer, config->logging_audit_log_path);

	return ret < 0 ? RETRY_MS : ret ? 0 : POLL_MS;
}

int mirror_start(struct buffer *buffer, struct error *err)
{
	worker = worker_create("audit-log", step, buffer, err);
	return worker ? 0 : -ENOMEM;
}

void mirror_stop(void)
{
	worker_destroy(worker);
	worker = NULL;
	close_reader();
}

void mirror_flush(struct buffer *buffer, const struct config *config)
{
	u64 deadline_ms = clock_steady_ms() + FLUSH_MS;

	while (copy_slice(buffer, config->logging_audit_log_path) > 0 &&
	       clock_steady_ms() < deadline_ms)
		;
	close_reader();
}

bool mirror_fault(struct error *err)
{
	return fault_get(&fault, err);
}
