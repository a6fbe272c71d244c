// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "util/backoff.h"

#include <sys/random.h>

#include "util/clock.h"

long backoff_next_ms(struct backoff *backoff, long retry_after_ms)
{
	long ceiling_ms = backoff->first_ms, delay_ms;
	u32 jitter;

	for (unsigned int i = 0; i < backoff->failures && ceiling_ms < backoff->most_ms; i++)
		ceiling_ms = ceiling_ms > backoff->most_ms / 2 ? backoff->most_ms : ceiling_ms * 2;
	if (backoff->failures < 64)
		backoff->failures++;

	/* Early in a boot there may be no entropy, and jitter needs little. */
	if (getrandom(&jitter, sizeof(jitter), GRND_NONBLOCK) != sizeof(jitter))
		jitter = clock_ns(CLOCK_MONOTONIC);
	delay_ms = ceiling_ms - (long)(jitter % (u64)(ceiling_ms / 2 + 1));
	return delay_ms > retry_after_ms ? delay_ms : retry_after_ms;
}
