// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* PENDING: stands in for the jobs and commands that have not landed. Goes when all have. */
#include "audit/audit.h"
#include "ctl/ctl.h"
#include "job.h"

#define JOB(word) __attribute__((weak)) const struct job word##_job = { .name = #word }
#define COMMAND(name)                                               \
	__attribute__((weak)) int ctl_##name(int argc, char **argv) \
	{                                                           \
		fputs("not built yet\n", stderr);                   \
		return CTL_ERROR;                                   \
	}

JOB(identity);
JOB(audit);
JOB(time);
JOB(keys);
JOB(rcan);
JOB(http);
COMMAND(status)
COMMAND(verify)
COMMAND(doctor)
COMMAND(latency)
COMMAND(revoke)
COMMAND(audit)
COMMAND(provision)
COMMAND(sign_binary)
COMMAND(manifest)
COMMAND(peer)

__attribute__((weak)) void audit_event(const char *event, json_t *fields)
{
	json_decref(fields);
}

#include "identity/identity.h"
#include "identity/tamper.h"

#if !__has_include("identity/tamper.c")
const char *identity_actor(void)
{
	return NULL;
}

void tamper_report(const char *kind, const char *format, ...)
{
	helper_exit(EXIT_TAMPERED);
}
#endif
