// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "control.h"

#include <event2/listener.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "control_wire.h"
#include "util/clock.h"
#include "util/escape.h"
#include "util/file.h"
#include "util/thread.h"

#define MAX_COMMANDS 16
/* For each of the two kinds of caller, so that no user can keep root from revoking. */
#define MAX_CALLS 32
#define REQUEST_TIMEOUT_MS 3000

struct command {
	const char *name;
	bool privileged;
	control_handler_fn *handler;
};

struct call {
	int fd;
	bool privileged;
};

/* Filled before the first call is accepted. */
static struct command commands[MAX_COMMANDS];
static struct evconnlistener *listener;
static struct sockaddr_un bound;

static pthread_mutex_t calls_lock = PTHREAD_MUTEX_INITIALIZER; /* guards calls */
static pthread_cond_t call_ended = PTHREAD_COND_INITIALIZER;
static unsigned int calls[2]; /* in progress, by privilege */

void control_register(const char *command, bool privileged, control_handler_fn *handler)
{
	size_t i = 0;

	while (commands[i].name && strcmp(commands[i].name, command)) {
		if (++i == MAX_COMMANDS)
			abort();
	}
	commands[i] = (struct command){ command, privileged, handler };
}

static json_t *run_command(json_t *request, bool privileged, struct error *err)
{
	json_t *arguments;
	const char *name;

	if (json_unpack(request, "{ss, so}", "command", &name, "arguments", &arguments) ||
	    !json_is_object(arguments)) {
		error_set(err, -EINVAL, "a request needs \"command\" and \"arguments\"");
		return NULL;
	}
	for (size_t i = 0; i < MAX_COMMANDS && commands[i].name; i++) {
		if (strcmp(commands[i].name, name))
			continue;
		if (privileged || !commands[i].privileged)
			return commands[i].handler(arguments, err);
		error_set(err, -EPERM, "`%s` is for root and the helper's own user; use sudo",
			  name);
		return NULL;
	}
	error_set(err, -EINVAL, "the running helper has no command `%s`", name);
	return NULL;
}

static bool count_call(bool privileged, int change)
{
	bool counted;

	pthread_mutex_lock(&calls_lock);
	counted = change < 0 || calls[privileged] < MAX_CALLS;
	if (counted)
		calls[privileged] += change;
	pthread_cond_signal(&call_ended);
	pthread_mutex_unlock(&calls_lock);
	return counted;
}

static void end_call(struct call *call)
{
	bool privileged = call->privileged;

	close(call->fd);
	free(call);
	count_call(privileged, -1);
}

static void *serve(void *context)
{
	struct call *call = context;
	json_t *request = control_receive(call->fd,
					  call->privileged ? CONTROL_MESSAGE_LIMIT : 65536,
					  clock_steady_ms() + REQUEST_TIMEOUT_MS);
	struct error err = { "out of memory" };
	json_t *reply = run_command(request, call->privileged, &err);

	control_send(call->fd,
		     reply ? json_pack("{so}", "reply", reply) :
			     json_pack("{so}", "error", escape_to_json(err.text)),
		     clock_steady_ms() + REQUEST_TIMEOUT_MS);
	json_decref(request);
	end_call(call);
	return NULL;
}

static void on_accept(struct evconnlistener *unused, int fd, struct sockaddr *address, int len,
		      void *context)
{
	struct ucred peer;
	socklen_t size = sizeof(peer);
	bool privileged = !getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &size) &&
			  (!peer.uid || peer.uid == geteuid());
	struct call *call = malloc(sizeof(*call));
	struct error ignored;

	if (!call || !count_call(privileged, 1)) {
		free(call);
		close(fd);
		return;
	}
	*call = (struct call){ fd, privileged };
	if (thread_start(NULL, "control", serve, call, &ignored))
		end_call(call);
}

int control_claim(const char *socket_path, struct error *err)
{
	char path[PATH_MAX];
	int fd, ret = file_make_parents(socket_path, err);

	if (ret)
		return ret;
	snprintf(path, sizeof(path), "%s.lock", socket_path);
	/* Not readable by others, who could otherwise take the lock and keep the helper out. */
	fd = open(path, O_RDONLY | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0600);
	if (fd < 0)
		return error_errno(err, "cannot open %s", path);
	if (flock(fd, LOCK_EX | LOCK_NB) && errno == EWOULDBLOCK) {
		close(fd);
		return error_set(
			err, -EBUSY,
			"another helper is running on %s; stop it first (`systemctl stop intended-verifier`)",
			socket_path);
	}
	return 0;
}

int control_start(struct event_base *loop, const char *socket_path, struct error *err)
{
	struct stat old;
	int ret = control_address(socket_path, &bound, err);

	if (ret)
		return ret;
	if (!lstat(socket_path, &old) && S_ISSOCK(old.st_mode))
		unlink(socket_path);
	listener = evconnlistener_new_bind(loop, on_accept, NULL,
					   LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC, -1,
					   (struct sockaddr *)&bound, sizeof(bound));
	if (!listener || chmod(socket_path, 0666))
		return error_errno(err, "cannot listen on %s", socket_path);
	return 0;
}

void control_stop(void)
{
	if (!listener)
		return;
	evconnlistener_free(listener);
	listener = NULL;
	unlink(bound.sun_path);

	pthread_mutex_lock(&calls_lock);
	while (calls[false] || calls[true])
		pthread_cond_wait(&call_ended, &calls_lock);
	pthread_mutex_unlock(&calls_lock);
}
