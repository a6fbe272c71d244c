// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "exit.h"

#include <signal.h>
#include <stdatomic.h>
#include <sys/signalfd.h>

#define NO_STATUS (-1)

static atomic_int wanted_status = NO_STATUS;
static struct event *ending;

void helper_exit(int status)
{
	int none = NO_STATUS;

	if (status == EXIT_TAMPERED)
		wanted_status = status;
	else
		atomic_compare_exchange_strong(&wanted_status, &none, status);
	if (ending)
		event_active(ending, EV_READ, 0);
}

/* The signal is never read, so it stays pending for every thread to see. */
bool helper_interrupted(void)
{
	sigset_t pending;

	return !sigpending(&pending) &&
	       (sigismember(&pending, SIGTERM) || sigismember(&pending, SIGINT));
}

static void end_loop(evutil_socket_t fd, short events, void *loop)
{
	event_base_loopbreak(loop);
}

int exit_init(struct event_base *loop, struct error *err)
{
	sigset_t signals;
	int fd;

	sigemptyset(&signals);
	sigaddset(&signals, SIGTERM);
	sigaddset(&signals, SIGINT);
	sigprocmask(SIG_BLOCK, &signals, NULL);
	fd = signalfd(-1, &signals, SFD_CLOEXEC | SFD_NONBLOCK);
	if (fd >= 0)
		ending = event_new(loop, fd, EV_READ, end_loop, loop);
	if (!ending || event_add(ending, NULL))
		return error_errno(err, "cannot watch for signals");
	return 0;
}

bool exit_wanted(void)
{
	return wanted_status != NO_STATUS || helper_interrupted();
}

int exit_status(void)
{
	return wanted_status == NO_STATUS ? 0 : wanted_status;
}
