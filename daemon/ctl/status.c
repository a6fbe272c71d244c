// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* intendedctl status */
#include <getopt.h>

#include "ctl/call.h"
#include "ctl/ctl.h"
#include "ctl/survey.h"
#include "util/clock.h"
#include "util/encode.h"
#include "util/escape.h"

#define HELPER_TIMEOUT_MS 5000
#define WATCH_HELPER_TIMEOUT_MS 500
#define WATCH_POLL_US 50000
#define WATCH_REDRAW_MS 1000
#define CLEAR_SCREEN "\033[H\033[J"

static const char usage[] =
	"usage: intendedctl status [--json] [--watch] [--config FILE]\n"
	"\n"
	"Says whether new tokens can be admitted, and why not.\n"
	"\n"
	"  --json         print one JSON object\n"
	"  --watch        follow the gate: redraw on a terminal, else print at each change\n"
	"  --config FILE  find the helper through this verifier.toml\n"
	"\n"
	"Exit status: 0 open, 1 closed, 2 error.\n";

static json_t *describe_kernel(const struct intended_status *kernel)
{
	const struct {
		const char *name;
		u64 value;
	} figures[] = {
		{ "now_ms", kernel->now_ms },
		{ "bound_ns", kernel->bound_ns },
		{ "lease_left_ns", kernel->lease_left_ns },
		{ "trust_generation", kernel->trust_generation },
		{ "keys_fresh_until_ms", kernel->keys_fresh_until_ms },
		{ "issuers", kernel->issuers },
		{ "keys", kernel->keys },
		{ "codes", kernel->codes },
		{ "revocations", kernel->revocations },
		{ "revocation_bytes", kernel->revocation_bytes },
		{ "kid_misses", kernel->kid_misses },
		{ "audit_next", kernel->audit_next },
		{ "audit_pending", kernel->audit_pending },
		{ "audit_capacity", kernel->audit_capacity },
		{ "open_files", kernel->open_files },
	};
	json_t *object = json_pack("{so, so, sb}", "version", escape_to_json(kernel->version),
				   "engine", escape_to_json(kernel->engine), "helper_attached",
				   kernel->helper_attached);

	for (size_t i = 0; i < ARRAY_SIZE(figures); i++)
		json_object_set_new(object, figures[i].name,
				    json_integer(figures[i].value < INT64_MAX ? figures[i].value :
										INT64_MAX));
	return object;
}

static void print_json(const struct survey *survey)
{
	const struct intended_status *kernel = &survey->kernel;
	json_t *closed = json_array(), *status;

	for (const struct gate_cause *cause = gate_causes; cause->bit; cause++) {
		if (kernel->closed & cause->bit)
			json_array_append_new(closed, json_string(cause->name));
	}
	status = json_pack("{sb, ss, so, so, sn}", "open", kernel->gate == INTENDED_OK, "reason",
			   intended_reason_name(kernel->gate), "closed", closed, "kernel",
			   survey->kernel_errno ? json_null() : describe_kernel(kernel), "helper");
	if (survey->kernel_errno)
		json_object_set_new(status, "kernel_error",
				    escape_to_json(survey->kernel_error.text));
	if (survey->notes)
		json_object_update(status, survey->notes);
	else
		json_object_set_new(status, "helper_error",
				    escape_to_json(survey->helper_error.text));
	ctl_print_json(status);
}

static void print_row(const char *label, const char *kind, const char *text)
{
	if (text)
		ctl_print("%-9s %s%s", label, kind, text);
}

static void print_gate(const struct survey *survey)
{
	const struct intended_status *kernel = &survey->kernel;

	if (survey->kernel_errno) {
		print_row("gate", survey->kernel_errno == -ENOENT ? "CLOSED: " : "unknown: ",
			  survey->kernel_error.text);
		return;
	}
	if (kernel->gate == INTENDED_OK)
		print_row("gate", "", "open");
	else
		print_row("gate", "CLOSED: ", intended_reason_name(kernel->gate));
	for (const struct gate_cause *cause = gate_causes; cause->bit; cause++) {
		if (kernel->closed & cause->bit)
			ctl_print("%-9s %s; %s", "", cause->text, cause->fix);
	}
	ctl_print("%-9s version %s, engine %s; keys %u, codes %u, revocations %u", "module",
		  kernel->version, kernel->engine, kernel->keys, kernel->codes,
		  kernel->revocations);
}

static void print_text(const struct survey *survey)
{
	const char *job;
	json_t *notes;

	print_gate(survey);
	if (!survey->notes)
		print_row("helper", "", survey->helper_error.text);
	json_object_foreach(survey->notes, job, notes) {
		print_row(job, "", survey_note(survey, job, "summary"));
		print_row("", "warning: ", survey_note(survey, job, "warning"));
		print_row("", "FAULT: ", survey_note(survey, job, "fault"));
		print_row("", "fix: ", survey_note(survey, job, "fix"));
	}
}

static int show(const char *socket_path, bool json)
{
	struct survey survey;

	survey_take(&survey, socket_path, HELPER_TIMEOUT_MS);
	(json ? print_json : print_text)(&survey);
	survey_release(&survey);
	if (survey.kernel_errno && survey.kernel_errno != -ENOENT)
		return CTL_ERROR;
	return survey.kernel.gate == INTENDED_OK ? CTL_YES : CTL_NO;
}

static void wait_for_change(const struct intended_status *shown, u64 deadline_ms)
{
	struct intended_status now;
	struct error ignored;

	do {
		usleep(WATCH_POLL_US);
		gate_read(&now, &ignored);
	} while (now.gate == shown->gate && now.closed == shown->closed &&
		 now.helper_attached == shown->helper_attached && clock_steady_ms() < deadline_ms);
}

/* Ends only by a signal, or when nobody reads any more. */
static int watch(const char *socket_path, bool json)
{
	bool screen = !json && isatty(STDOUT_FILENO);

	for (;;) {
		char stamp[UTC_TEXT_SIZE];
		struct survey survey;

		survey_take(&survey, socket_path, WATCH_HELPER_TIMEOUT_MS);
		if (!json)
			printf("%s--- %s\n", screen ? CLEAR_SCREEN : "",
			       encode_utc(clock_ns(CLOCK_REALTIME) / NS_PER_MS, stamp));
		(json ? print_json : print_text)(&survey);
		survey_release(&survey);
		if (fflush(stdout))
			return CTL_ERROR;
		wait_for_change(&survey.kernel,
				screen ? clock_steady_ms() + WATCH_REDRAW_MS : UINT64_MAX);
	}
}

int ctl_status(int argc, char **argv)
{
	static const struct option known[] = {
		{ "json", no_argument, NULL, 'j' },
		{ "watch", no_argument, NULL, 'w' },
		{ "config", required_argument, NULL, 'c' },
		{ "help", no_argument, NULL, 'h' },
		{ 0 },
	};
	const char *config_path = NULL;
	bool json = false, follow = false;
	int option;

	while ((option = getopt_long(argc, argv, "c:wh", known, NULL)) != -1) {
		switch (option) {
		case 'j':
			json = true;
			break;
		case 'w':
			follow = true;
			break;
		case 'c':
			config_path = optarg;
			break;
		case 'h':
			fputs(usage, stdout);
			return CTL_YES;
		default:
			return ctl_bad_usage("status");
		}
	}
	if (optind < argc)
		return ctl_fail("status takes no argument, but got %s", argv[optind]);

	return (follow ? watch : show)(call_find_socket(config_path), json);
}
