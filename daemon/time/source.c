// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "time/source.h"

#include "time/channel.h"

#define CLOCK_TRIES 3

int source_read_clock(clockid_t clock, struct span *span, struct error *err)
{
	for (int try = 0; try < CLOCK_TRIES; try++) {
		s64 before_ns = clock_ns(CLOCK_MONOTONIC_RAW), after_ns, value_ns;
		struct timespec value;

		if (clock_gettime(clock, &value))
			return error_errno(err, "cannot read the clock");
		after_ns = clock_ns(CLOCK_MONOTONIC_RAW);
		value_ns = value.tv_sec * NS_PER_SEC + value.tv_nsec;
		if (value_ns < 0 || value_ns >= SPAN_MAX_NS)
			return error_set(err, -ERANGE, "the clock is not between 1970 and 2116");
		if (!try || after_ns - before_ns < span->high_ns - span->low_ns)
			*span = (struct span){ after_ns, value_ns - after_ns,
					       value_ns - before_ns };
	}
	return 0;
}

int source_check_socket(const struct config *config, const char *key, const char *path,
			struct error *err)
{
	if (path && strlen(path) >= CHANNEL_PATH_SIZE)
		return config_error(config, key, err, "a socket's path has at most %zu bytes",
				    CHANNEL_PATH_SIZE - 1);
	return 0;
}

static int system_poll(const struct config *config, struct source_reading *reading,
		       struct error *err)
{
	reading->fresh = true;
	snprintf(reading->reference, sizeof(reading->reference), "the system clock");
	return source_read_clock(CLOCK_REALTIME, &reading->utc, err);
}

const struct source system_source = {
	.name = "system",
	.fix = "check the system clock, and whatever sets it",
	.poll = system_poll,
};
