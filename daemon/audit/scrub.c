// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "audit/scrub.h"

#include "audit/reader.h"
#include "util/clock.h"
#include "util/log.h"
#include "util/worker.h"

#define SLICE_RECORDS 1024
/* It rests this many times as long as it works. */
#define REST_FACTOR 4
#define POLL_MS 500
#define RETRY_MS (60 * MS_PER_SEC)
#define PERIOD_MS (6 * 3600 * MS_PER_SEC)

static struct worker *worker;
static struct reader *reader; /* during a pass */
static struct head pass_head;
static u64 due_ms;
static atomic_bool requested;
static _Atomic u64 checked_seq;

/* Returns 1 if there are more. */
static int check_slice(struct reader *from, struct error *err)
{
	struct reader_entry entry;
	int ret = 1;

	for (int i = 0; ret > 0 && i < SLICE_RECORDS; i++)
		ret = reader_next(from, &entry, err);
	return ret;
}

void scrub_check_end(struct buffer *buffer)
{
	struct reader *end;
	struct error err;
	struct head head;
	int ret;

	ret = reader_open(buffer->path, &buffer->keys, false, &end, &err) ?:
		      reader_refresh(end, &head, &err);
	if (!ret) {
		reader_seek(end, head.last_seq > SLICE_RECORDS ? head.last_seq - SLICE_RECORDS : 0);
		ret = check_slice(end, &err);
	}
	reader_close(end);
	buffer_judge(buffer, ret, &err);
}

static int begin_pass(struct buffer *buffer, struct error *err)
{
	int ret;

	requested = false;
	ret = reader_open(buffer->path, &buffer->keys, false, &reader, err) ?:
		      reader_refresh(reader, &pass_head, err);
	if (!ret)
		reader_seek(reader, 0);
	return ret;
}

static long step(void *context, const struct config *config)
{
	u64 start_ms = clock_steady_ms();
	struct buffer *buffer = context;
	struct error err;
	struct head head;
	int ret = 0;

	if (buffer->broken)
		return WORKER_IDLE;
	if (!reader) {
		if (!store_get_head(buffer->store, &head) || (start_ms < due_ms && !requested))
			return POLL_MS;
		ret = begin_pass(buffer, &err);
	}
	ret = ret ?: check_slice(reader, &err);
	if (ret > 0)
		return 1 + REST_FACTOR * (clock_steady_ms() - start_ms);

	if (!ret)
		checked_seq = pass_head.last_seq;
	else if (buffer_judge(buffer, ret, &err) != -EBADMSG)
		log_warn("audit: cannot check the chain now: %s", err.text);
	reader_close(reader);
	reader = NULL;
	due_ms = clock_steady_ms() + (ret ? RETRY_MS : PERIOD_MS);
	return POLL_MS;
}

int scrub_start(struct buffer *buffer, struct error *err)
{
	worker = worker_create("audit-check", step, buffer, err);
	return worker ? 0 : -ENOMEM;
}

void scrub_stop(void)
{
	worker_destroy(worker);
	reader_close(reader);
	worker = NULL;
	reader = NULL;
}

void scrub_request(void)
{
	requested = true;
}

u64 scrub_checked_seq(void)
{
	return checked_seq;
}
