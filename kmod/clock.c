// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/seqlock.h>
#include <linux/spinlock.h>
#include <linux/suspend.h>
#include <linux/timekeeping.h>

#include "clock.h"
#include "grant.h"

/*
 * Guards writes to the lease and to @suspending. The hot path only reads the sequence count. The
 * lock is raw, so a writer cannot be preempted and a reader retries for a few dozen instructions
 * at most.
 */
static DEFINE_RAW_SPINLOCK(lease_lock);
static seqcount_raw_spinlock_t lease_sequence =
	SEQCNT_RAW_SPINLOCK_ZERO(lease_sequence, &lease_lock);
static struct intended_lease lease;
static bool suspending;

/* The instant is taken within the section, so that it lies in this lease's term. */
static u64 copy_lease(struct intended_lease *copy)
{
	unsigned int sequence;
	u64 now_ns;

	do {
		sequence = read_seqcount_begin(&lease_sequence);
		*copy = lease;
		now_ns = ktime_get_raw_ns();
	} while (read_seqcount_retry(&lease_sequence, sequence));
	return now_ns;
}

void intended_clock_read(struct intended_time *time)
{
	struct intended_lease copy;
	u64 now_ns = copy_lease(&copy);

	intended_lease_read(&copy, now_ns, time);
}

void intended_clock_status(struct intended_status *status)
{
	struct intended_lease copy;
	u64 now_ns = copy_lease(&copy);

	status->lease_utc_ns = copy.sample.utc_ns;
	status->lease_raw_ns = copy.sample.raw_ns;
	status->lease_bound_ns = copy.sample.bound_ns;
	status->floor_ms = div_u64(intended_lease_floor_utc_ns(&copy, now_ns), NSEC_PER_MSEC);
}

static u64 begin_change(void) __acquires(&lease_lock)
{
	raw_spin_lock(&lease_lock);
	write_seqcount_begin(&lease_sequence);
	return ktime_get_raw_ns();
}

static void end_change(void) __releases(&lease_lock)
{
	write_seqcount_end(&lease_sequence);
	raw_spin_unlock(&lease_lock);
	intended_grant_review_all();
}

const char *intended_clock_renew(const struct intended_sample *sample)
{
	u64 now_ns = begin_change();
	const char *why = suspending ? "the machine is being suspended" :
				       intended_lease_renew(&lease, sample, now_ns);

	end_change();
	return why;
}

void intended_clock_drop(void)
{
	intended_lease_drop(&lease, begin_change());
	end_change();
}

void intended_clock_reset(void)
{
	u64 now_ns = begin_change();

	lease = (struct intended_lease){ .not_before_ns = now_ns };
	end_change();
}

/*
 * The raw clock stands still during a suspend, which would lengthen the lease and every grant. So
 * they end before any task is frozen, and no sample from before the resume is taken after it.
 */
static int on_power_event(struct notifier_block *block, unsigned long event, void *unused)
{
	intended_lease_drop(&lease, begin_change());
	suspending = event == PM_SUSPEND_PREPARE || event == PM_HIBERNATION_PREPARE ||
		     event == PM_RESTORE_PREPARE;
	end_change();
	return NOTIFY_OK;
}

static struct notifier_block power_notifier = { .notifier_call = on_power_event };

int __init intended_clock_init(void)
{
	return register_pm_notifier(&power_notifier);
}

void intended_clock_uninit(void)
{
	unregister_pm_notifier(&power_notifier);
}
