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
COMMAND(revoke)
COMMAND(audit)
COMMAND(provision)
COMMAND(sign_binary)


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
