// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "identity/tamper.h"

#include "audit/audit.h"
#include "identity/latch.h"
#include "job.h"
#include "util/log.h"

static void respond(const char *kind, const char *detail, json_t *cause)
{
	log_error("tampering (%s): %s; the gate stays shut until intendedctl provision is run",
		  kind, detail);
	audit_event("tampered", cause);
	helper_exit(EXIT_TAMPERED);
}

int tamper_init(const struct config *config, struct error *err)
{
	json_t *cause;
	int ret = latch_init(config, &cause, err);

	if (ret || !cause)
		return ret;
	/* Recorded again, since the helper that found it may have died before its commit. */
	json_object_set_new(cause, "found_earlier", json_true());
	respond(json_string_value(json_object_get(cause, "kind")),
		json_string_value(json_object_get(cause, "detail")), cause);
	return 0;
}

void tamper_report(const char *kind, const char *format, ...)
{
	char detail[sizeof(struct error)];
	va_list args;

	if (!latch_set())
		return;
	va_start(args, format);
	vsnprintf(detail, sizeof(detail), format, args);
	va_end(args);
	respond(kind, detail, latch_store(kind, detail));
}
