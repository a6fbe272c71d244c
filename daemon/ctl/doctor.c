// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* intendedctl doctor */
#include "ctl/doctor.h"

#include <getopt.h>

#include "ctl/call.h"
#include "ctl/ctl.h"
#include "jobs.h"
#include "util/escape.h"

#define HELPER_TIMEOUT_MS 5000

static const char usage[] =
	"usage: intendedctl doctor [--json] [--config FILE]\n"
	"\n"
	"Checks the module, Secure Boot, permissions, config, helper, time, keys, TPM,\n"
	"disk and uploads, and gives the fix for each fault. It changes nothing.\n"
	"\n"
	"Exit status: 0 no fault (there may be warnings), 1 a fault, 2 error.\n";

static const char *const result_names[] = {
	[DOCTOR_OK] = "ok",
	[DOCTOR_SKIPPED] = "skipped",
	[DOCTOR_WARNING] = "warning",
	[DOCTOR_FAULT] = "fault",
};

void doctor_report(struct doctor *doctor, enum doctor_result result, const char *fix,
		   const char *format, ...)
{
	va_list arguments;
	char text[1536];

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	doctor->faulty |= result == DOCTOR_FAULT;
	json_array_append_new(doctor->findings,
			      json_pack("{ss, ss, so, ss*}", "check", doctor->check, "result",
					result_names[result], "text", escape_to_json(text), "fix",
					fix));
}

/* A job knows its own state best. Returns whether it had nothing to complain of. */
static bool relay_complaints(struct doctor *doctor, const char *job)
{
	const char *warning = survey_note(&doctor->survey, job, "warning");
	const char *fault = survey_note(&doctor->survey, job, "fault");

	if (fault)
		doctor_report(doctor, DOCTOR_FAULT, survey_note(&doctor->survey, job, "fix"), "%s",
			      fault);
	if (warning)
		doctor_report(doctor, DOCTOR_WARNING, NULL, "%s", warning);
	return !fault && !warning;
}

static void relay(struct doctor *doctor, const char *job)
{
	const char *summary = survey_note(&doctor->survey, job, "summary");

	if (!doctor->survey.notes)
		doctor_report(doctor, DOCTOR_SKIPPED, NULL, "needs a running helper");
	else if (relay_complaints(doctor, job))
		doctor_report(doctor, DOCTOR_OK, NULL, "%s", summary ? summary : "running");
}

static void check_config(struct doctor *doctor)
{
	if (doctor->config)
		doctor_report(doctor, DOCTOR_OK, NULL, "%s is valid", doctor->config->path);
	else
		doctor_report(doctor, DOCTOR_FAULT,
			      strstr(doctor->config_error.text, strerror(EACCES)) ?
				      "run `sudo intendedctl doctor`" :
				      "correct it, and check it with `intended-verifier --check`",
			      "%s", doctor->config_error.text);
}

static void check_helper(struct doctor *doctor)
{
	if (doctor->survey.notes)
		relay(doctor, "helper");
	else if (doctor->survey.kernel.helper_attached)
		doctor_report(doctor, DOCTOR_FAULT,
			      "give --config the file that it runs on; if it hangs, restart it",
			      "a helper is attached to the module, but %s",
			      doctor->survey.helper_error.text);
	else
		doctor_report(
			doctor, DOCTOR_FAULT,
			"run `sudo systemctl start intended-verifier`; if it stops, `journalctl -u intended-verifier` says why",
			"%s", doctor->survey.helper_error.text);
}

static void check_tpm(struct doctor *doctor)
{
	if (doctor->survey.notes)
		relay(doctor, "identity");
	else if (!access("/dev/tpmrm0", F_OK))
		doctor_report(doctor, DOCTOR_SKIPPED, NULL,
			      "/dev/tpmrm0 is there; more needs a running helper");
	else
		doctor_report(doctor, DOCTOR_WARNING,
			      "if the machine has a TPM 2.0, turn it on in the firmware",
			      "there is no /dev/tpmrm0 to anchor the identity and the audit key");
}

static void check_uploads(struct doctor *doctor)
{
	const struct config *config = doctor->config;

	if (!doctor->survey.notes && config && !config->audit_upload_url &&
	    config->audit_fail_closed_after_gap_secs)
		doctor_report(doctor, DOCTOR_WARNING,
			      "set audit.upload_url, or set audit.fail_closed_after_gap_secs = 0",
			      "there is nowhere to upload to, so the gate closes after %lld s",
			      config->audit_fail_closed_after_gap_secs);
	else
		relay(doctor, "audit");
}

static void check_gate(struct doctor *doctor)
{
	const struct intended_status *kernel = &doctor->survey.kernel;
	bool explained = false;

	if (doctor->survey.kernel_errno) {
		doctor_report(doctor, DOCTOR_SKIPPED, NULL, "needs the device");
		return;
	}
	for (const struct gate_cause *cause = gate_causes; cause->bit; cause++) {
		if (kernel->closed & cause->bit) {
			doctor_report(doctor, DOCTOR_FAULT, cause->fix, "closed: %s", cause->text);
			explained = true;
		}
	}
	if (kernel->gate == INTENDED_OK)
		doctor_report(doctor, DOCTOR_OK, NULL, "open");
	else if (!explained)
		doctor_report(doctor, DOCTOR_FAULT, NULL, "closed: %s",
			      intended_reason_help(kernel->gate));
}

/* Causes come before their effects, so the first fault is the one to fix. */
static const struct {
	const char *name;
	void (*run)(struct doctor *doctor); /* or NULL to relay the job of this name */
} checks[] = {
	{ "kernel", doctor_check_realtime },
	{ "secure-boot", doctor_check_secure_boot },
	{ "module", doctor_check_module },
	{ "permissions", doctor_check_permissions },
	{ "config", check_config },
	{ "disk", doctor_check_disk },
	{ "helper", check_helper },
	{ "tpm", check_tpm },
	{ "time" },
	{ "keys" },
	{ "uploads", check_uploads },
	{ "rcan" },
	{ "http" },
	{ "gate", check_gate },
};

static void examine(struct doctor *doctor, const char *config_path)
{
	doctor->config = jobs_load_config(config_path ? config_path : config_default_path(),
					  &doctor->config_error);
	survey_take(&doctor->survey, call_find_socket(doctor->config ? config_path : NULL),
		    HELPER_TIMEOUT_MS);
	for (size_t i = 0; i < ARRAY_SIZE(checks); i++) {
		doctor->check = checks[i].name;
		if (checks[i].run)
			checks[i].run(doctor);
		else
			relay(doctor, checks[i].name);
	}
	survey_release(&doctor->survey);
	config_put(doctor->config);
}

static void print_findings(json_t *findings)
{
	json_t *finding;
	size_t i;

	json_array_foreach(findings, i, finding) {
		const char *check, *result, *text, *fix = NULL;

		if (json_unpack(finding, "{ss, ss, ss, s?s}", "check", &check, "result", &result,
				"text", &text, "fix", &fix))
			continue;
		ctl_print("%-8s %-12s %s", strcmp(result, "fault") ? result : "FAULT", check, text);
		if (fix)
			ctl_print("%-21s fix: %s", "", fix);
	}
}

int ctl_doctor(int argc, char **argv)
{
	static const struct option known[] = {
		{ "json", no_argument, NULL, 'j' },
		{ "config", required_argument, NULL, 'c' },
		{ "help", no_argument, NULL, 'h' },
		{ 0 },
	};
	struct doctor doctor = { 0 };
	const char *config_path = NULL;
	bool json = false;
	int option;

	while ((option = getopt_long(argc, argv, "c:h", known, NULL)) != -1) {
		switch (option) {
		case 'j':
			json = true;
			break;
		case 'c':
			config_path = optarg;
			break;
		case 'h':
			fputs(usage, stdout);
			return CTL_YES;
		default:
			return ctl_bad_usage("doctor");
		}
	}
	if (optind < argc)
		return ctl_fail("doctor takes no argument, but got %s", argv[optind]);

	doctor.findings = json_array();
	examine(&doctor, config_path);
	if (json)
		ctl_print_json(json_pack("{sb, sO}", "healthy", !doctor.faulty, "findings",
					 doctor.findings));
	else
		print_findings(doctor.findings);
	json_decref(doctor.findings);
	return doctor.faulty ? CTL_NO : CTL_YES;
}
