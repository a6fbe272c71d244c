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
#include "identity/sealed.h"
#include "identity/tamper.h"

#if !__has_include("identity/sealed.c")
#include "util/file.h"

const char *identity_actor(void)
{
	return NULL;
}

int identity_open(const struct config *config, struct error *err)
{
	return 0;
}

void identity_derive_key(const char *purpose, u8 key[IDENTITY_KEY_SIZE])
{
	memset(key, 0, IDENTITY_KEY_SIZE);
}

int sealed_write(const char *path, const char *purpose, const void *data, size_t len,
		 struct error *err)
{
	return file_replace(path, data, len, 0600, err);
}

int sealed_read(const char *path, const char *purpose, size_t limit, struct bytes *data,
		struct error *err)
{
	return file_read(path, limit, data, err);
}

void tamper_report(const char *kind, const char *format, ...)
{
	helper_exit(EXIT_TAMPERED);
}
#endif
