// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "ctl/call.h"

#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "config/config.h"
#include "control_wire.h"
#include "ctl/ctl.h"
#include "util/clock.h"

#define CALL_TIMEOUT_MS 60000

const char *call_find_socket(const char *config_path)
{
	const char *path = getenv("INTENDED_CONTROL_SOCKET");
	static const struct config *config; /* holds the result */
	struct error err;

	config_put(config);
	config = config_path ? config_load(config_path, &err) : NULL;
	if (config)
		return config->verifier_control_socket;
	if (config_path)
		ctl_fail("%s", err.text);
	if (path && *path)
		return path;
	config = config_load(config_default_path(), &err);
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
	    control_send(fd, json_incref(request), deadline_ms))
		answer = control_receive(fd, CONTROL_MESSAGE_LIMIT, deadline_ms);
	if (!answer)
		error_errno(err, "no helper answers on %s", address->sun_path);
	if (fd >= 0)
		close(fd);
	json_decref(request);
	return answer;
}

json_t *call_helper_within(long timeout_ms, const char *socket_path, const char *command,
			   json_t *arguments, struct error *err)
{
	json_t *request = json_pack("{ss, so}", "command", command, "arguments",
				    arguments ? arguments : json_object());
	struct sockaddr_un address;
	json_t *answer, *reply;
	const char *refusal;

	if (control_address(socket_path, &address, err)) {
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

json_t *call_helper(const char *socket_path, const char *command, json_t *arguments,
		    struct error *err)
{
	return call_helper_within(CALL_TIMEOUT_MS, socket_path, command, arguments, err);
}
