// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "ctl/stopwatch.h"

#include <sched.h>
#include <signal.h>

#include "link/gate.h"
#include "util/clock.h"
#include "util/file.h"
#include "util/log.h"

static volatile sig_atomic_t interrupted;

static void interrupt(int number)
{
	interrupted = 1;
}

static int pin(s64 cpu, struct error *err)
{
	cpu_set_t cpus;

	CPU_ZERO(&cpus);
	CPU_SET(cpu, &cpus);
	if (sched_setaffinity(0, sizeof(cpus), &cpus))
		return error_errno(err, "cannot run on CPU %lld", cpu);
	return 0;
}

static void become_realtime(struct stopwatch *stopwatch)
{
	const struct sched_param wanted = { .sched_priority = stopwatch->priority };

	stopwatch->locked = !mlockall(MCL_CURRENT | MCL_FUTURE);
	if (!stopwatch->locked)
		log_warn("cannot lock memory (%s), so page faults count; use sudo",
			 strerror(errno));
	if (!stopwatch->priority)
		return;
	stopwatch->realtime = !sched_setscheduler(0, SCHED_FIFO, &wanted);
	if (!stopwatch->realtime)
		log_warn("cannot use SCHED_FIFO (%s), so other tasks count; use sudo",
			 strerror(errno));
}

/* The processors stay out of deep sleep while the returned file is open. It may be -1. */
static int forbid_deep_sleep(void)
{
	int fd = open("/dev/cpu_dma_latency", O_WRONLY | O_CLOEXEC);
	const s32 none_us = 0;

	if (fd >= 0)
		file_write_all(fd, &none_us, sizeof(none_us));
	return fd;
}

static u64 time_verify(const struct intended_client *client, const struct bytes *token,
		       struct intended_verdict *verdict)
{
	u64 start_ns = clock_ns(CLOCK_MONOTONIC);

	intended_verify_token(client, token->data, token->len, verdict);
	return clock_ns(CLOCK_MONOTONIC) - start_ns;
}

/* Returns whether the token was admitted. */
static bool time_token(struct stopwatch *stopwatch, const struct intended_client *client,
		       const struct bytes *token)
{
	struct intended_verdict verdict;
	u64 took_ns = time_verify(client, token, &verdict);
	bool known = verdict.flags & INTENDED_VERDICT_REPEAT;

	stopwatch->verdicts[verdict.reason % INTENDED_REASON_SLOTS]++;
	if (!verdict.allow) {
		histogram_add(&stopwatch->series[STOPWATCH_DENIED], took_ns);
		return false;
	}
	histogram_add(&stopwatch->series[known ? STOPWATCH_KNOWN : STOPWATCH_NEW], took_ns);
	took_ns = time_verify(client, token, &verdict);
	if (verdict.allow)
		histogram_add(&stopwatch->series[STOPWATCH_AGAIN], took_ns);
	return true;
}

static void time_checks(struct stopwatch *stopwatch, const struct intended_client *client)
{
	u64 start_ns = clock_ns(CLOCK_MONOTONIC);
	struct intended_grant grant;

	intended_check_ioctl(client, &grant);
	histogram_add(&stopwatch->series[STOPWATCH_IOCTL], clock_ns(CLOCK_MONOTONIC) - start_ns);
	if (!client->page)
		return;
	start_ns = clock_ns(CLOCK_MONOTONIC);
	intended_page_check(client->page, &grant);
	histogram_add(&stopwatch->series[STOPWATCH_PAGE], clock_ns(CLOCK_MONOTONIC) - start_ns);
}

static int reopen(struct intended_client *client, struct error *err)
{
	intended_close(client);
	/* The second try is for its words. */
	return intended_open(client) ? gate_open_device(client, err) : 0;
}

static bool same_token(const struct bytes *a, const struct bytes *b)
{
	return a && b && a->len == b->len && !memcmp(a->data, b->data, a->len);
}

/* Returns the instant that it slept for. A cycle that has been missed is left out. */
static u64 sleep_to_next_cycle(u64 due_ns, u64 interval_ns)
{
	struct timespec due;

	due_ns += ((clock_ns(CLOCK_MONOTONIC) - due_ns) / interval_ns + 1) * interval_ns;
	due = (struct timespec){ .tv_sec = due_ns / NS_PER_SEC, .tv_nsec = due_ns % NS_PER_SEC };
	while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL) == EINTR && !interrupted)
		;
	return due_ns;
}

static int run_loops(struct stopwatch *stopwatch, struct intended_client *client, struct error *err)
{
	u64 due_ns = clock_ns(CLOCK_MONOTONIC);
	const struct bytes *held = NULL;

	for (u64 loop = 0; loop < stopwatch->loops; loop++) {
		size_t count = stopwatch->token_count;
		const struct bytes *token = count ? &stopwatch->tokens[loop % count] : NULL;

		/* A file remembers its last token, and would skip the work that is to be timed. */
		if (same_token(held, token)) {
			held = NULL;
			if (reopen(client, err))
				return -EIO;
		}
		due_ns = sleep_to_next_cycle(due_ns, stopwatch->interval_us * 1000);
		if (interrupted)
			break;
		histogram_add(&stopwatch->series[STOPWATCH_WAKE],
			      clock_ns(CLOCK_MONOTONIC) - due_ns);
		if (token && time_token(stopwatch, client, token))
			held = token;
		time_checks(stopwatch, client);
	}
	return 0;
}

int stopwatch_run(struct stopwatch *stopwatch, struct error *err)
{
	struct intended_client client = { .fd = -1 };
	int awake, ret;

	if ((stopwatch->cpu >= 0 && pin(stopwatch->cpu, err)) || reopen(&client, err))
		return -EIO;
	signal(SIGINT, interrupt);
	awake = forbid_deep_sleep();
	become_realtime(stopwatch);
	ret = run_loops(stopwatch, &client, err);
	if (awake >= 0)
		close(awake);
	intended_close(&client);
	return ret;
}
