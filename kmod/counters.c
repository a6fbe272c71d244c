// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/atomic.h>
#include <linux/bitops.h>
#include <linux/math64.h>
#include <linux/percpu.h>
#include <linux/spinlock.h>
#include <linux/string.h>
#include <linux/time64.h>

#include "counters.h"

/* Per CPU to keep cache lines local; atomic so that a task may migrate, and no read is torn. */
struct tally {
	atomic64_t verdicts[INTENDED_REASON_COUNT];
	atomic64_t latency[INTENDED_LATENCY_BUCKETS];
	atomic64_t latency_sum_ns;
	atomic64_t repeats;
	atomic64_t grant_checks;
};

static DEFINE_PER_CPU(struct tally, tallies);

/* Guards last_kid. The hot path only tries it: any recent kid will do. */
static DEFINE_RAW_SPINLOCK(kid_lock);
static char last_kid[INTENDED_STRING_SIZE];
static atomic64_t kid_misses;

static unsigned int latency_bucket(u64 took_ns)
{
	unsigned int bucket = took_ns ? fls64(div_u64(took_ns - 1, NSEC_PER_USEC)) : 0;

	return min_t(unsigned int, bucket, INTENDED_LATENCY_BUCKETS - 1);
}

void intended_counters_verdict(const struct intended_verdict *verdict, u64 took_ns)
{
	struct tally *tally = raw_cpu_ptr(&tallies);

	atomic64_inc(&tally->verdicts[verdict->reason]);
	atomic64_inc(&tally->latency[latency_bucket(took_ns)]);
	atomic64_add(took_ns, &tally->latency_sum_ns);
	if (verdict->flags & INTENDED_VERDICT_REPEAT)
		atomic64_inc(&tally->repeats);
}

void intended_counters_grant_check(void)
{
	atomic64_inc(&raw_cpu_ptr(&tallies)->grant_checks);
}

void intended_counters_read(struct intended_counters *totals)
{
	const u64 *verdicts = totals->verdicts;
	int cpu, i;

	BUILD_BUG_ON(INTENDED_REASON_COUNT > INTENDED_REASON_SLOTS);
	memset(totals, 0, sizeof(*totals));
	for_each_possible_cpu(cpu) {
		struct tally *tally = per_cpu_ptr(&tallies, cpu);

		for (i = 0; i < INTENDED_REASON_COUNT; i++)
			totals->verdicts[i] += atomic64_read(&tally->verdicts[i]);
		for (i = 0; i < INTENDED_LATENCY_BUCKETS; i++)
			totals->latency[i] += atomic64_read(&tally->latency[i]);
		totals->latency_sum_ns += atomic64_read(&tally->latency_sum_ns);
		totals->repeats += atomic64_read(&tally->repeats);
		totals->grant_checks += atomic64_read(&tally->grant_checks);
	}
	/* These verdicts are the revocation rule's, or come after it. */
	totals->revocation_checks = verdicts[INTENDED_REVOKED] +
				    verdicts[INTENDED_ACTION_MISMATCH] +
				    verdicts[INTENDED_STATE_MISMATCH] +
				    verdicts[INTENDED_REPLAYED] + verdicts[INTENDED_OK];
}

void intended_counters_miss_kid(const char *kid)
{
	if (raw_spin_trylock(&kid_lock)) {
		strscpy(last_kid, kid, sizeof(last_kid));
		raw_spin_unlock(&kid_lock);
	}
	atomic64_inc(&kid_misses);
}

u64 intended_counters_kid_misses(void)
{
	return atomic64_read(&kid_misses);
}

void intended_counters_last_kid(char kid[INTENDED_STRING_SIZE])
{
	raw_spin_lock(&kid_lock);
	memcpy(kid, last_kid, sizeof(last_kid));
	raw_spin_unlock(&kid_lock);
}
