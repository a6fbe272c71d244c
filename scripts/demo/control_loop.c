// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * An example controller: a simulated arm that turns only while the kernel's grant stands.
 *
 *	control_loop [ACTION] < tokens
 *
 * One thread verifies the tokens, one a line. Another runs at 1 kHz under SCHED_FIFO and asks in
 * each cycle whether it may act, with no system call and no lock. A third does the printing.
 * It builds as C11 or as C++17, with -pthread.
 */
#include <intended/client.h>

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#define CYCLE_NS 1000000L
#define PRIORITY 80
#define MILLIDEGREES_PER_CYCLE 10
#define CHANGES 64
#define STACK_BYTES (256 * 1024)

/* What the arm does without a grant. A name that this robot does not know means BRAKE. */
enum fallback {
	HOLD_POSITION,
	BRAKE,
};

struct change {
	bool moving;
	int fallback;
	uint32_t reason;
	uint64_t millidegrees;
};

struct robot {
	struct intended_client gate;
	uint32_t action;
	/* Shared between threads, through load() and store() */
	int fallback;
	int input_ended;
	int loop_ended;
	unsigned int changes_written, changes_read;
	struct change changes[CHANGES];
	/* The control loop's own */
	uint64_t cycles, millidegrees;
};

#define load(place) __atomic_load_n(&(place), __ATOMIC_ACQUIRE)
#define store(place, value) __atomic_store_n(&(place), value, __ATOMIC_RELEASE)

static void verify(struct robot *robot, const char *token, size_t len)
{
	struct intended_request request;
	struct intended_verdict verdict;

	intended_request_init(&request, token, len);
	intended_expect_code(&request, robot->action);
	intended_submit(&robot->gate, &request, &verdict);

	/* A denial leaves a standing grant as it is, and so its safe default too. */
	if (verdict.allow || !intended_may(&robot->gate, robot->action))
		store(robot->fallback,
		      strcmp(verdict.safe_default, "hold-position") ? BRAKE : HOLD_POSITION);
	if (verdict.allow)
		printf("token: allowed\n");
	else
		printf("token: denied, %s\n", intended_reason_name(verdict.reason));
}

static void *verify_input(void *argument)
{
	struct robot *robot = (struct robot *)argument;
	char *line = NULL;
	size_t size = 0;

	while (getline(&line, &size, stdin) > 0) {
		size_t len = strcspn(line, "\r\n");

		if (len)
			verify(robot, line, len);
	}
	free(line);
	store(robot->input_ended, 1);
	return NULL;
}

/* The loop never waits for the printer: if the ring is full, the news is lost. */
static void post_change(struct robot *robot, bool moving, uint32_t reason)
{
	struct change change = { moving, load(robot->fallback), reason, robot->millidegrees };

	if (robot->changes_written - load(robot->changes_read) == CHANGES)
		return;
	robot->changes[robot->changes_written % CHANGES] = change;
	store(robot->changes_written, robot->changes_written + 1);
}

static void wait_for_cycle(struct timespec *due)
{
	struct timespec now;

	due->tv_nsec += CYCLE_NS;
	if (due->tv_nsec >= 1000000000L) {
		due->tv_nsec -= 1000000000L;
		due->tv_sec++;
	}
	/* Cycles that were missed are not made up for: the arm would lurch. */
	clock_gettime(CLOCK_MONOTONIC, &now);
	if (now.tv_sec > due->tv_sec || (now.tv_sec == due->tv_sec && now.tv_nsec > due->tv_nsec))
		*due = now;
	clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, due, NULL);
}

static void *control(void *argument)
{
	struct robot *robot = (struct robot *)argument;
	struct sched_param scheduling = { PRIORITY };
	int ret = pthread_setschedparam(pthread_self(), SCHED_FIFO, &scheduling);
	struct timespec due = { 0, 0 };
	bool was_moving = false;

	if (ret)
		fprintf(stderr, "control_loop: running without SCHED_FIFO: %s\n", strerror(ret));
	for (; !load(robot->input_ended); robot->cycles++) {
		struct intended_grant grant;
		bool moving = intended_check(&robot->gate, &grant) && grant.code == robot->action;

		/* A real controller commands its drives here: a step, or else robot->fallback. */
		if (moving)
			robot->millidegrees += MILLIDEGREES_PER_CYCLE;
		if (moving != was_moving)
			post_change(robot, moving, grant.reason);
		was_moving = moving;
		wait_for_cycle(&due);
	}
	store(robot->loop_ended, 1);
	return NULL;
}

static void print_changes(struct robot *robot)
{
	while (robot->changes_read != load(robot->changes_written)) {
		const struct change *change = &robot->changes[robot->changes_read % CHANGES];
		double degrees = (double)change->millidegrees / 1000;

		if (change->moving)
			printf("arm: moving from %.1f degrees\n", degrees);
		else
			printf("arm: %s at %.1f degrees, %s\n",
			       change->fallback == BRAKE ? "braked" : "holding", degrees,
			       intended_reason_name(change->reason));
		store(robot->changes_read, robot->changes_read + 1);
	}
}

static bool parse_action(const char *text, uint32_t *action)
{
	char *end;
	unsigned long number = strtoul(text, &end, 10);

	*action = (uint32_t)number;
	return !*end && number && number <= INTENDED_MAX_CODE;
}

int main(int argc, char **argv)
{
	static struct robot robot;
	const struct timespec nap = { 0, 10 * CYCLE_NS };
	pthread_t verifier, controller;
	pthread_attr_t attributes;
	int ret;

	if (argc > 2 || !parse_action(argc > 1 ? argv[1] : "1501", &robot.action)) {
		fprintf(stderr, "usage: control_loop [ACTION] < tokens, where 1501 is OIL-1501\n");
		return 2;
	}
	ret = intended_open(&robot.gate);
	if (ret) {
		fprintf(stderr, "control_loop: %s: %s\n", INTENDED_DEVICE, strerror(-ret));
		return 1;
	}
	setvbuf(stdout, NULL, _IOLBF, 0);
	/* Small stacks, since they are locked. */
	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, STACK_BYTES);
	if (mlockall(MCL_CURRENT | MCL_FUTURE))
		perror("control_loop: running without locked memory");
	ret = pthread_create(&controller, &attributes, control, &robot);
	if (!ret)
		ret = pthread_create(&verifier, &attributes, verify_input, &robot);
	if (ret) {
		fprintf(stderr, "control_loop: cannot start a thread: %s\n", strerror(ret));
		return 1;
	}

	while (!load(robot.loop_ended)) {
		print_changes(&robot);
		nanosleep(&nap, NULL);
	}
	pthread_join(controller, NULL);
	pthread_join(verifier, NULL);
	print_changes(&robot);
	printf("loop: %llu cycles\n", (unsigned long long)robot.cycles);
	intended_close(&robot.gate);
	return 0;
}
