// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "identity/highwater.h"

#include <pthread.h>
#include <stdlib.h>

#include "identity/sealed.h"
#include "identity/statedir.h"
#include "identity/tamper.h"
#include "identity/timeline.h"
#include "util/clock.h"
#include "util/encode.h"
#include "util/log.h"
#include "util/worker.h"

#define PURPOSE "time-mark"
#define STORE_EVERY_MS 30000
#define RETRY_MS 5000

/* Guards the four below. It is never held across I/O, since the time path takes it. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct timeline line;
static u64 stored_ms;
static struct timeline rollback; /* the line as it was then; all zero until then */
static struct worker *worker;

/* The worker's own. */
static char path[PATH_MAX];
static u64 retry_at_ms;

static int write_mark(const char *file, u64 mark_ms, struct error *err)
{
	char text[24];

	return sealed_write(file, PURPOSE, text, snprintf(text, sizeof(text), "%llu", mark_ms),
			    err);
}

/* What is stored is firm at the next start, so a tentative mark is not stored. */
static bool store_is_due(void)
{
	return !line.tentative &&
	       llabs((s64)(line.mark_ns / NS_PER_MS - stored_ms)) >= STORE_EVERY_MS;
}

static void store(u64 mark_ms)
{
	struct error err;

	if (write_mark(path, mark_ms, &err)) {
		if (!retry_at_ms)
			log_warn("the time high-water mark is not being stored: %s", err.text);
		retry_at_ms = clock_steady_ms() + RETRY_MS;
		return;
	}
	retry_at_ms = 0;
	pthread_mutex_lock(&lock);
	stored_ms = mark_ms;
	pthread_mutex_unlock(&lock);
}

static void report_rollback(const struct timeline *then)
{
	char now[UTC_TEXT_SIZE], mark[UTC_TEXT_SIZE];

	tamper_report("time_rollback", "attested time is %s, but it has already been %s",
		      encode_utc(then->last.utc_ns / NS_PER_MS, now),
		      encode_utc(then->mark_ns / NS_PER_MS, mark));
}

static long step(void *context, const struct config *config)
{
	struct timeline then;
	u64 due_ms;

	pthread_mutex_lock(&lock);
	then = rollback;
	due_ms = store_is_due() ? line.mark_ns / NS_PER_MS : 0;
	pthread_mutex_unlock(&lock);

	if (then.mark_ns)
		report_rollback(&then);
	else if (due_ms && clock_steady_ms() >= retry_at_ms)
		store(due_ms);
	return WORKER_IDLE;
}

bool highwater_admit(u64 utc_ns, u64 raw_ns, u64 bound_ns)
{
	u64 system_ns = clock_ns(CLOCK_REALTIME) - (clock_ns(CLOCK_MONOTONIC_RAW) - raw_ns);
	struct timeline_sample sample = {
		.utc_ns = utc_ns,
		.raw_ns = raw_ns,
		.bound_ns = bound_ns,
		.witnessed = system_ns - utc_ns + NS_PER_SEC <= 2 * NS_PER_SEC,
	};
	enum timeline_verdict verdict = TIMELINE_OK;

	pthread_mutex_lock(&lock);
	if (worker) {
		verdict = rollback.mark_ns ? TIMELINE_BEHIND : timeline_add(&line, &sample);
		if (verdict == TIMELINE_ROLLED_BACK)
			rollback = line;
		if (verdict == TIMELINE_ROLLED_BACK || store_is_due())
			worker_wake(worker);
	}
	pthread_mutex_unlock(&lock);
	return verdict == TIMELINE_OK;
}

u64 highwater_stored_ms(void)
{
	u64 mark_ms;

	pthread_mutex_lock(&lock);
	mark_ms = stored_ms;
	pthread_mutex_unlock(&lock);
	return mark_ms;
}

int highwater_create(const char *buffer_path, struct error *err)
{
	char file[PATH_MAX];

	return write_mark(statedir_path(buffer_path, STATE_MARK, file), 0, err);
}

int highwater_start(const struct config *config, struct error *err)
{
	struct bytes text;
	int ret;

	statedir_path(config->audit_buffer_path, STATE_MARK, path);
	ret = sealed_read(path, PURPOSE, 32, &text, err);
	if (ret == -ENOENT)
		return error_set(err, -EBADMSG, "%s was removed", path);
	if (ret)
		return ret;

	pthread_mutex_lock(&lock);
	ret = decode_u64(text.data, &stored_ms) ? statedir_too_new(path, err) : 0;
	line = (struct timeline){
		.tolerance_ns = config->identity_rollback_tolerance_secs * NS_PER_SEC,
		.settle_ns = config->identity_mark_settle_secs * NS_PER_SEC,
		.mark_ns = stored_ms * NS_PER_MS,
	};
	rollback = (struct timeline){ 0 };
	if (!ret) {
		worker = worker_create("high-water", step, NULL, err);
		ret = worker ? 0 : -ENOMEM;
	}
	pthread_mutex_unlock(&lock);
	bytes_free(&text);
	return ret;
}

void highwater_stop(void)
{
	struct worker *ending;

	pthread_mutex_lock(&lock);
	ending = worker;
	worker = NULL;
	pthread_mutex_unlock(&lock);
	if (!ending)
		return;
	worker_destroy(ending);

	if (rollback.mark_ns)
		report_rollback(&rollback);
	if (!line.tentative && line.mark_ns / NS_PER_MS != stored_ms)
		store(line.mark_ns / NS_PER_MS);
}
