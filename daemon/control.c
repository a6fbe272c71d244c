// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "control.h"

#include <event2/listener.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "config/config.h"
#include "util/clock.h"
#include "util/file.h"
#include "util/thread.h"

#define MAX_COMMANDS 16
/* For each of the two kinds of caller, so that no user can keep root from revoking. */
#define MAX_CALLS 32
#define MESSAGE_LIMIT ((size_t)8 << 20)
#define REQUEST_TIMEOUT_MS 3000
#define CALL_TIMEOUT_MS 60000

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

static int make_address(const char *path, struct sockaddr_un *address, struct error *err)
{
	*address = (struct sockaddr_un){ .sun_family = AF_UNIX };
	if (strlen(path) >= sizeof(address->sun_path))
		return error_set(err, -ENAMETOOLONG, "%s is over a socket's limit of %zu bytes",
				 path, sizeof(address->sun_path) - 1);
	memcpy(address->sun_path, path, strlen(path));
	return 0;
}

static bool wait_for(int fd, short events, u64 deadline_ms)
{
	struct pollfd watch = { fd, events };
	u64 now_ms = clock_steady_ms();

	errno = ETIMEDOUT;
	return now_ms < deadline_ms &&
	       TEMP_FAILURE_RETRY(poll(&watch, 1, deadline_ms - now_ms)) > 0;
}

/* A message ends where its sender shuts the socket down. Takes over @message. */
static bool send_message(int fd, json_t *message, u64 deadline_ms)
{
	char *text = json_dumps(message, JSON_COMPACT);
	size_t len = text ? strlen(text) : 0, sent = 0;

	while (sent < len && wait_for(fd, POLLOUT, deadline_ms)) {
		ssize_t part = send(fd, text + sent, len - sent, MSG_NOSIGNAL | MSG_DONTWAIT);

		if (part < 0 && errno != EAGAIN)
			break;
		sent += part > 0 ? part : 0;
	}
	free(text);
	json_decref(message);
	return len && sent == len && !shutdown(fd, SHUT_WR);
}

static json_t *receive_message(int fd, size_t limit, u64 deadline_ms)
{
	struct bytes text = { 0 };
	json_t *message = NULL;
	char chunk[4096];

	while (text.len <= limit && wait_for(fd, POLLIN, deadline_ms)) {
		ssize_t len = recv(fd, chunk, sizeof(chunk), MSG_DONTWAIT);

		if (!len) {
			message = json_loadb(text.data, text.len, JSON_REJECT_DUPLICATES, NULL);
			errno = ECONNRESET;
		}
		if (len <= 0 || bytes_append(&text, chunk, len))
			break;
	}
	bytes_free(&text);
	return message;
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
	json_t *request = receive_message(call->fd, call->privileged ? MESSAGE_LIMIT : 65536,
					  clock_steady_ms() + REQUEST_TIMEOUT_MS);
	struct error err = { "out of memory" };
	json_t *reply = run_command(request, call->privileged, &err);

	send_message(call->fd,
		     reply ? json_pack("{so}", "reply", reply) :
			     json_pack("{so}", "error", text_to_json(err.text)),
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
	int ret = make_address(socket_path, &bound, err);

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

const char *control_default_socket(void)
{
	const char *path = getenv("INTENDED_CONTROL_SOCKET");
	static const struct config *config;
	struct error ignored;

	if (path && *path)
		return path;
	if (!config)
		config = config_load(config_default_path(), &ignored);
	return config ? config->verifier_control_socket : CONFIG_DEFAULT_CONTROL_SOCKET;
}

/* Takes over @request. */
static json_t *exchange(const struct sockaddr_un *address, json_t *request, long timeout_ms,
			struct error *err)
{
	const struct timeval timeout = { timeout_ms / 1000, timeout_ms % 1000 * 1000 };
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
	u64 deadline_ms = clock_steady_ms() + timeout_ms;
	json_t *answer = NULL;

	if (fd >= 0 && !setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof(timeout)) &&
	    !connect(fd, (const struct sockaddr *)address, sizeof(*address)) &&
	    send_message(fd, json_incref(request), deadline_ms))
		answer = receive_message(fd, MESSAGE_LIMIT, deadline_ms);
	if (!answer)
		error_errno(err, "no helper answers on %s", address->sun_path);
	if (fd >= 0)
		close(fd);
	json_decref(request);
	return answer;
}

json_t *control_call_within(long timeout_ms, const char *socket_path, const char *command,
			    json_t *arguments, struct error *err)
{
	json_t *request = json_pack("{ss, so}", "command", command, "arguments",
				    arguments ? arguments : json_object());
	struct sockaddr_un address;
	json_t *answer, *reply;
	const char *refusal;

	if (make_address(socket_path, &address, err)) {
		json_decref(request);
		return NULL;
	}
	answer = exchange(&address, request, timeout_ms, err);
	reply = json_incref(json_object_get(answer, "reply"));
	refusal = json_string_value(json_object_get(answer, "error"));
	if (answer && !reply)
		error_set(err, -EPROTO, "%s", refusal ? refusal : "the helper's answer is garbled");
	json_decref(answer);
	return reply;
}

json_t *control_call(const char *socket_path, const char *command, json_t *arguments,
		     struct error *err)
{
	return control_call_within(CALL_TIMEOUT_MS, socket_path, command, arguments, err);
}
