// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "http/metrics.h"

#include <math.h>
#include <stdlib.h>

#include "audit/audit.h"
#include "http/handler.h"
#include "keys/keys.h"
#include "link/gate.h"
#include "link/link.h"
#include "reload.h"
#include "time/attested.h"

#define PREFIX "intended_verifier_"

/* All that one scrape shows. NAN stands for a value that is not known. */
struct figures {
	struct link_status kernel;
	double jwks_age_secs, time_offset_secs, time_bound_secs;
	double pending_bytes, upload_failures, gap_secs;
	double revocation_checks, grant_checks, kid_misses;
	double keys, revocations, ring_records;
	double gate_open, attached, reload_good;
};

struct metric {
	const char *name;
	const char *type;
	const char *help;
	/* Prints the samples; or NULL for one without labels, the double at @offset. */
	void (*print)(FILE *out, const char *name, const struct figures *figures);
	size_t offset;
};

static void print_verifications(FILE *out, const char *name, const struct figures *figures)
{
	const u64 *verdicts = figures->kernel.counters.verdicts;
	u64 rejected = 0;

	for (int reason = 0; reason < INTENDED_REASON_SLOTS; reason++)
		rejected += reason == INTENDED_OK ? 0 : verdicts[reason];
	fprintf(out, "%s{result=\"ok\"} %llu\n", name, verdicts[INTENDED_OK]);
	fprintf(out, "%s{result=\"reject\"} %llu\n", name, rejected);
}

static void print_denials(FILE *out, const char *name, const struct figures *figures)
{
	for (int reason = 0; reason < INTENDED_REASON_COUNT; reason++) {
		if (reason != INTENDED_OK && reason != INTENDED_NO_GRANT)
			fprintf(out, "%s{reason=\"%s\"} %llu\n", name, intended_reason_name(reason),
				figures->kernel.counters.verdicts[reason]);
	}
}

static void print_latency(FILE *out, const char *name, const struct figures *figures)
{
	const struct intended_counters *counters = &figures->kernel.counters;
	u64 count = 0;

	for (int i = 0; i < INTENDED_LATENCY_BUCKETS; i++) {
		count += counters->latency[i];
		if (i < INTENDED_LATENCY_BUCKETS - 1)
			fprintf(out, "%s_bucket{le=\"%g\"} %llu\n", name, (1 << i) / 1e6, count);
	}
	fprintf(out, "%s_bucket{le=\"+Inf\"} %llu\n", name, count);
	fprintf(out, "%s_sum %.9f\n", name, counters->latency_sum_ns / 1e9);
	fprintf(out, "%s_count %llu\n", name, count);
}

static void print_causes(FILE *out, const char *name, const struct figures *figures)
{
	for (const struct gate_cause *cause = gate_causes; cause->bit; cause++)
		fprintf(out, "%s{cause=\"%s\"} %d\n", name, cause->name,
			!!(figures->kernel.status.closed & cause->bit));
}

static void print_build(FILE *out, const char *name, const struct figures *figures)
{
	fprintf(out, "%s{version=\"%s\",module_version=\"%s\",engine=\"%s\"} 1\n", name,
		INTENDED_VERSION, figures->kernel.status.version, figures->kernel.status.engine);
}

#define FIGURE(member) NULL, offsetof(struct figures, member)

static const struct metric metrics[] = {
	{ PREFIX "verifications_total", "counter", "Tokens judged since the module was loaded.",
	  print_verifications },
	{ PREFIX "verification_seconds", "histogram", "Time in the kernel for one verification.",
	  print_latency },
	{ PREFIX "jwks_age_seconds", "gauge", "Age of the oldest issuer's key set.",
	  FIGURE(jwks_age_secs) },
	{ PREFIX "audit_buffer_pending_bytes", "gauge",
	  "Audit records stored and not yet uploaded.", FIGURE(pending_bytes) },
	{ PREFIX "audit_upload_failures_total", "counter", "Audit uploads that failed.",
	  FIGURE(upload_failures) },
	{ PREFIX "audit_gap_seconds", "gauge", "Time since the last accepted audit upload.",
	  FIGURE(gap_secs) },
	{ PREFIX "revocation_check_total", "counter", "Look-ups in the revocation set.",
	  FIGURE(revocation_checks) },
	{ PREFIX "time_source_offset_seconds", "gauge", "Attested time minus the system clock.",
	  FIGURE(time_offset_secs) },

	{ PREFIX "denials_total", "counter", "Tokens denied, by reason.", print_denials },
	{ PREFIX "gate_open", "gauge", "1 while new tokens can be admitted.", FIGURE(gate_open) },
	{ PREFIX "gate_closed", "gauge", "1 for each cause that keeps the gate closed.",
	  print_causes },
	{ PREFIX "module_attached", "gauge", "1 while the helper is attached to the module.",
	  FIGURE(attached) },
	{ PREFIX "time_bound_seconds", "gauge", "Error bound of the kernel's attested time.",
	  FIGURE(time_bound_secs) },
	{ PREFIX "keys", "gauge", "Keys that the kernel trusts.", FIGURE(keys) },
	{ PREFIX "revocations", "gauge", "Revocations that the kernel holds.",
	  FIGURE(revocations) },
	{ PREFIX "kid_misses_total", "counter", "Tokens that named an unknown key.",
	  FIGURE(kid_misses) },
	{ PREFIX "grant_checks_total", "counter", "Grant checks through the ioctl.",
	  FIGURE(grant_checks) },
	{ PREFIX "audit_ring_records", "gauge", "Records in the kernel that wait to be stored.",
	  FIGURE(ring_records) },
	{ PREFIX "config_last_reload_successful", "gauge", "0 if the last reload was refused.",
	  FIGURE(reload_good) },
	{ PREFIX "build_info", "gauge", "The versions and the RSA engine, as labels.",
	  print_build },
};

/* Without the module its figures read as those of a new one: zero. */
static void gather(struct figures *figures)
{
	const struct intended_counters *counters = &figures->kernel.counters;
	const struct intended_status *status = &figures->kernel.status;
	struct audit_figures audit = { 0 };
	struct error ignored;
	s64 offset_ns;
	u64 age_secs;

	figures->attached = !link_get_status(&figures->kernel, &ignored);
	figures->gate_open = status->gate == INTENDED_OK;
	figures->time_bound_secs = status->now_ms ? status->bound_ns / 1e9 : NAN;
	figures->keys = status->keys;
	figures->revocations = status->revocations;
	figures->kid_misses = status->kid_misses;
	figures->ring_records = status->audit_pending;
	figures->revocation_checks = counters->revocation_checks;
	figures->grant_checks = counters->grant_checks;

	audit_get_figures(&audit);
	figures->pending_bytes = audit.pending_bytes;
	figures->upload_failures = audit.upload_failures;
	figures->gap_secs = audit.gap_secs;
	figures->jwks_age_secs = keys_age_secs(&age_secs) ? (double)age_secs : NAN;
	figures->time_offset_secs = attested_offset_ns(&offset_ns) ? offset_ns / 1e9 : NAN;
	figures->reload_good = !reload_refused();
}

static void print_metric(FILE *out, const struct metric *metric, const struct figures *figures)
{
	const double *value = (const void *)((const char *)figures + metric->offset);

	fprintf(out, "# HELP %s %s\n", metric->name, metric->help);
	fprintf(out, "# TYPE %s %s\n", metric->name, metric->type);
	if (metric->print)
		metric->print(out, metric->name, figures);
	else if (isnan(*value))
		fprintf(out, "%s NaN\n", metric->name);
	else
		fprintf(out, "%s %.15g\n", metric->name, *value);
}

void metrics_serve(struct evhttp_request *request)
{
	struct figures figures;
	char *text = NULL;
	size_t len = 0;
	FILE *out = open_memstream(&text, &len);

	gather(&figures);
	for (size_t i = 0; out && i < ARRAY_SIZE(metrics); i++)
		print_metric(out, &metrics[i], &figures);
	if (out && !fclose(out))
		http_send(request, HTTP_OK, "text/plain; version=0.0.4; charset=utf-8", text, len);
	else
		http_send_error(request, HTTP_INTERNAL, "out of memory");
	free(text);
}
