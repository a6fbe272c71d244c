// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "util/log.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <syslog.h>
#include <unistd.h>

#include "util/clock.h"
#include "util/encode.h"
#include "util/escape.h"
#include "util/file.h"
#include "util/thread.h"

#define QUEUE_SIZE 65536
#define MESSAGE_SIZE 1536
#define FLUSH_TIMEOUT_MS 2000

static const struct {
	const char *label;
	int priority;
} levels[] = {
	[LOG_LEVEL_ERROR] = { "error: ", LOG_ERR },
	[LOG_LEVEL_WARN] = { "warning: ", LOG_WARNING },
	[LOG_LEVEL_INFO] = { "", LOG_INFO },
	[LOG_LEVEL_DEBUG] = { "debug: ", LOG_DEBUG },
};

static atomic_int threshold = LOG_LEVEL_INFO;
static atomic_bool queueing;
static bool to_journal;

static struct {
	pthread_mutex_t lock; /* guards the rest, and is never held across a write */
	pthread_cond_t changed;
	bool writing;
	unsigned long dropped;
	size_t len;
	char text[QUEUE_SIZE];
} queue = { PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER };

void log_set_level(enum log_level level)
{
	threshold = level;
}

static void enqueue(const char *line, size_t len)
{
	pthread_mutex_lock(&queue.lock);
	if (len <= QUEUE_SIZE - queue.len) {
		memcpy(queue.text + queue.len, line, len);
		queue.len += len;
	} else {
		queue.dropped++;
	}
	pthread_cond_broadcast(&queue.changed);
	pthread_mutex_unlock(&queue.lock);
}

void log_at(enum log_level level, const char *format, ...)
{
	char message[MESSAGE_SIZE], escaped[MESSAGE_SIZE], line[MESSAGE_SIZE + 64];
	char stamp[UTC_TEXT_SIZE];
	int saved_errno = errno, len = 0;
	va_list arguments;

	if ((int)level > threshold)
		return;
	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);

	if (queueing && to_journal)
		len = snprintf(line, sizeof(line), "<%d>", levels[level].priority);
	else if (queueing)
		len = snprintf(line, sizeof(line), "%s ",
			       encode_utc(clock_ns(CLOCK_REALTIME) / NS_PER_MS, stamp));
	len += snprintf(line + len, sizeof(line) - len, "%s%s\n", levels[level].label,
			escape_text(message, escaped, sizeof(escaped)));
	if (queueing)
		enqueue(line, len);
	else
		file_write_all(STDERR_FILENO, line, len);
	errno = saved_errno;
}

static void *write_queue(void *unused)
{
	static char batch[QUEUE_SIZE];

	for (;;) {
		unsigned long dropped;
		size_t len;

		pthread_mutex_lock(&queue.lock);
		queue.writing = false;
		pthread_cond_broadcast(&queue.changed);
		while (!queue.len)
			pthread_cond_wait(&queue.changed, &queue.lock);
		len = queue.len;
		dropped = queue.dropped;
		memcpy(batch, queue.text, len);
		queue.len = 0;
		queue.dropped = 0;
		queue.writing = true;
		pthread_mutex_unlock(&queue.lock);

		file_write_all(STDERR_FILENO, batch, len);
		if (dropped)
			log_warn("%lu log lines were dropped, as the log's reader was too slow",
				 dropped);
	}
	return NULL;
}

static void flush(void)
{
	struct timespec deadline = thread_deadline(FLUSH_TIMEOUT_MS);

	pthread_mutex_lock(&queue.lock);
	while (queue.len || queue.writing) {
		if (pthread_cond_clockwait(&queue.changed, &queue.lock, CLOCK_MONOTONIC, &deadline))
			break;
	}
	pthread_mutex_unlock(&queue.lock);
}

static bool stderr_is_journal(void)
{
	const char *journal = getenv("JOURNAL_STREAM");
	struct stat stream;
	char id[48];

	if (!journal || fstat(STDERR_FILENO, &stream))
		return false;
	snprintf(id, sizeof(id), "%llu:%llu", (u64)stream.st_dev, (u64)stream.st_ino);
	return !strcmp(id, journal);
}

int log_start_queue(struct error *err)
{
	int ret = thread_start(NULL, "log", write_queue, NULL, err);

	if (ret)
		return ret;
	to_journal = stderr_is_journal();
	queueing = true;
	atexit(flush);
	return 0;
}
