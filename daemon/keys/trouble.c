// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "keys/trouble.h"

#include <pthread.h>

#include "util/clock.h"
#include "util/log.h"

/* A cause may read differently at each try. */
#define LOG_INTERVAL_MS 600000
#define FIX_OVERFLOW "wait for entries to expire, and have the issuer give each an expiresAtMs"

static const struct {
	const char *begun;
	const char *over;
	const char *fix;
} texts[TROUBLE_COUNT] = {
	[TROUBLE_PUSH] = { "the kernel refuses the keys and the policy",
			   "the kernel has the keys and the policy",
			   "check that the module and the helper are of one release" },
	[TROUBLE_REVOCATION_LOAD] = { "cannot load the stored revocations into the kernel",
				      "the kernel has the stored revocations",
				      "check the disk and free memory; at the limit, " FIX_OVERFLOW },
	[TROUBLE_FEED_OVERFLOW] = { "new tokens are refused, since a revocation does not fit",
				    "the feed's revocations fit again", FIX_OVERFLOW },
	[TROUBLE_FEED] = { "cannot sync revocations", "revocations are in sync again" },
	[TROUBLE_REVOCATION_STORE] = { "revocations are in force, but would not survive a reboot",
				       "revocations are stored again" },
	[TROUBLE_CACHE] = { "cannot write the key cache", "the key cache is written again" },
	[TROUBLE_KEY_LIMIT] = { "some keys are left out", "all keys fit again" },
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER; /* guards causes and logged_ms */
static struct error causes[TROUBLE_COUNT];
static u64 logged_ms[TROUBLE_COUNT];

int trouble_report(enum trouble trouble, int code, const struct error *err)
{
	struct error *cause = &causes[trouble];

	pthread_mutex_lock(&lock);
	if (code && strcmp(cause->text, err->text)) {
		if (!cause->text[0] || clock_steady_ms() - logged_ms[trouble] >= LOG_INTERVAL_MS) {
			log_at(texts[trouble].fix ? LOG_LEVEL_ERROR : LOG_LEVEL_WARN, "%s: %s",
			       texts[trouble].begun, err->text);
			logged_ms[trouble] = clock_steady_ms();
		}
		*cause = *err;
	} else if (!code && cause->text[0]) {
		log_info("%s", texts[trouble].over);
		cause->text[0] = '\0';
	}
	pthread_mutex_unlock(&lock);
	return code;
}

bool trouble_get(enum trouble trouble, struct error *err)
{
	bool lasts;

	pthread_mutex_lock(&lock);
	lasts = causes[trouble].text[0];
	if (lasts && err)
		error_set(err, 0, "%s: %s", texts[trouble].begun, causes[trouble].text);
	pthread_mutex_unlock(&lock);
	return lasts;
}

const char *trouble_fix(enum trouble trouble)
{
	return texts[trouble].fix;
}
