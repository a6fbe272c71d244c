// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* intended-verifier: supplies the module with facts, and keeps its records. */
#include <event2/thread.h>
#include <getopt.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "audit/audit.h"
#include "control.h"
#include "exit.h"
#include "jobs.h"
#include "link/link.h"
#include "notes.h"
#include "reload.h"
#include "session.h"
#include "util/clock.h"
#include "util/escape.h"
#include "util/log.h"

#define PREDECESSOR_GRACE_MS 3000
#define PREDECESSOR_POLL_US 10000
#define WANTED_FILES 8192

static const char usage[] =
	"usage: intended-verifier [--config FILE] [--check]\n"
	"\n"
	"Supplies the intended module with keys, policy, revocations and time, and\n"
	"stores its audit records. Runs in the foreground. SIGHUP reloads the config.\n"
	"\n"
	"  -c, --config FILE  default: $INTENDED_CONFIG, or " CONFIG_DEFAULT_PATH "\n"
	"      --check        only check the config and the files that it names\n"
	"  -V, --version\n"
	"  -h, --help\n"
	"\n"
	"Exit status: 0 stopped, 1 failed, 2 bad config or usage, 3 tampering detected.\n";

static void log_libevent(int severity, const char *message)
{
	log_at(severity >= EVENT_LOG_WARN ? LOG_LEVEL_WARN : LOG_LEVEL_DEBUG, "libevent: %s",
	       message);
}

static void pet_watchdog(evutil_socket_t fd, short events, void *context)
{
	sd_notify(0, "WATCHDOG=1");
}

static int start_watchdog(struct event_base *loop, struct error *err)
{
	static struct event *timer;
	struct timeval interval;
	uint64_t limit_us;

	if (sd_watchdog_enabled(0, &limit_us) <= 0)
		return 0;
	interval = (struct timeval){ limit_us / 4 / 1000000, limit_us / 4 % 1000000 };
	timer = event_new(loop, -1, EV_PERSIST, pet_watchdog, NULL);
	return timer && !event_add(timer, &interval) ? 0 : error_no_memory(err);
}

/* The listeners' clients must not be able to use up the files that the other jobs need. */
static void raise_file_limit(void)
{
	struct rlimit files;

	if (getrlimit(RLIMIT_NOFILE, &files) || files.rlim_cur >= WANTED_FILES)
		return;
	files.rlim_cur = files.rlim_max < WANTED_FILES ? files.rlim_max : WANTED_FILES;
	setrlimit(RLIMIT_NOFILE, &files);
}

static struct event_base *prepare_process(struct error *err)
{
	struct event_base *loop;

	signal(SIGPIPE, SIG_IGN);
	signal(SIGXFSZ, SIG_IGN);
	raise_file_limit();
	event_set_log_callback(log_libevent);
	loop = evthread_use_pthreads() ? NULL : event_base_new();
	if (!loop) {
		error_errno(err, "cannot create the event loop");
		return NULL;
	}
	if (exit_init(loop, err) || reload_init(loop, err) || log_start_queue(err))
		return NULL;
	return loop;
}

static bool wait_for_predecessor(int ret, u64 deadline_ms)
{
	if (ret != -EBUSY || clock_steady_ms() >= deadline_ms || exit_wanted())
		return false;
	usleep(PREDECESSOR_POLL_US);
	return true;
}

/* Before any state file is touched. Sets @reachable if the control socket is ours. */
static int become_the_helper(const struct config *config, bool *reachable, struct error *err)
{
	u64 deadline_ms = clock_steady_ms() + PREDECESSOR_GRACE_MS;
	int ret;

	do {
		ret = control_claim(config->verifier_control_socket, err);
	} while (wait_for_predecessor(ret, deadline_ms));
	if (ret == -EBUSY)
		return ret;
	if (ret)
		log_warn("intendedctl will not reach this helper: %s", err->text);
	*reachable = !ret;

	do {
		ret = session_attach(err);
	} while (wait_for_predecessor(ret, deadline_ms));
	return ret;
}

static int start(struct event_base *loop, const struct config *config, struct error *err)
{
	bool reachable = false;
	int ret;

	log_info("intended-verifier %s starts with %s", INTENDED_VERSION, config->path);
	ret = become_the_helper(config, &reachable, err);
	if (ret)
		return ret;
	audit_event("start", json_pack("{ss, si, so}", "version", INTENDED_VERSION, "pid", getpid(),
				       "config", escape_to_json(config->path)));
	ret = jobs_start(loop, config, err);
	if (ret || exit_wanted())
		return ret;
	if (session_start(err) || notes_start(loop, err) || start_watchdog(loop, err))
		return -ENOMEM;
	if (reachable && control_start(loop, config->verifier_control_socket, err))
		log_warn("intendedctl will not reach this helper: %s", err->text);
	sd_notify(0, "READY=1");
	log_info("ready");
	return 0;
}

/* The module keeps its facts until they expire, so a quick restart denies nothing. */
static void stop(bool failed_to_start)
{
	struct error ignored;

	sd_notify(0, "STOPPING=1");
	audit_event("stop", json_pack("{si}", "exit_status", exit_status()));
	notes_stop();
	control_stop();
	session_stop();
	jobs_stop();
	/* Or each new attempt would renew the lease, for facts that nobody keeps up. */
	if (failed_to_start)
		link_drop_time(&ignored);
	link_detach();
	log_info("stopped");
}

static int run(const char *path)
{
	const struct config *config = NULL;
	struct event_base *loop;
	struct error err;
	bool failed;
	int ret;

	loop = prepare_process(&err);
	if (loop)
		config = jobs_load_config(path, &err);
	if (!config) {
		log_error("%s", err.text);
		return loop ? EXIT_USAGE : EXIT_FAILURE;
	}
	log_set_level(config->logging_level);
	config_publish(config);

	ret = start(loop, config, &err);
	failed = ret && ret != -ECANCELED;
	if (failed) {
		log_error("%s", err.text);
		helper_exit(EXIT_FAILURE);
	}
	if (!ret && !exit_wanted() && event_base_dispatch(loop) < 0) {
		log_error("the event loop failed");
		helper_exit(EXIT_FAILURE);
	}
	stop(failed);
	return exit_status();
}

static int check(const char *path)
{
	struct error err;
	const struct config *config = jobs_load_config(path, &err);

	if (!config) {
		log_error("%s", err.text);
		return EXIT_USAGE;
	}
	printf("%s is valid, and allows %zu action codes\n", path, config->code_count);
	config_put(config);
	return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "config", required_argument, NULL, 'c' },
		{ "check", no_argument, NULL, 'k' },
		{ "version", no_argument, NULL, 'V' },
		{ "help", no_argument, NULL, 'h' },
		{ 0 },
	};
	const char *path = config_default_path();
	bool only_check = false;
	int option;

	while ((option = getopt_long(argc, argv, "c:Vh", options, NULL)) != -1) {
		switch (option) {
		case 'c':
			path = optarg;
			break;
		case 'k':
			only_check = true;
			break;
		case 'V':
			puts("intended-verifier " INTENDED_VERSION);
			return EXIT_SUCCESS;
		case 'h':
			fputs(usage, stdout);
			return EXIT_SUCCESS;
		default:
			fputs("Try `intended-verifier --help`.\n", stderr);
			return EXIT_USAGE;
		}
	}
	if (optind < argc) {
		log_error("unexpected argument %s; name the config with --config", argv[optind]);
		return EXIT_USAGE;
	}
	return only_check ? check(path) : run(path);
}
