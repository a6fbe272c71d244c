// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "time/renewal.h"

#include <pthread.h>

#include "audit/audit.h"
#include "identity/highwater.h"
#include "link/link.h"
#include "time/board.h"
#include "time/filter.h"
#include "util/encode.h"
#include "util/log.h"
#include "util/worker.h"

#define POLL_MS 200
#define STARTING_POLL_MS 25
/* Trouble is logged once it has lasted this long, and again when its kind changes. */
#define QUIET_MS 1000
/* Above every ordinary task; below threaded interrupts (50) and any control loop. */
#define PRIORITY 10
#define LEAST_SLEEP_NS (10 * (s64)NS_PER_MS)

/* The worker's own; other threads see @board once it is posted. */
struct renewal {
	struct filter filter;
	struct board board;
	char settings[512]; /* those that the source connected with */
	u64 due_ms;
	u64 seeded_epoch;
	bool dropped; /* the kernel's lease has been ended, and not renewed since */
	bool announced; /* the log's last word is that all is well */
	struct span sleep; /* CLOCK_BOOTTIME minus CLOCK_MONOTONIC */
	u64 trouble_since_ms;
	int logged_trouble;
};

static struct renewal the_renewal;
static struct worker *worker;

const struct source *renewal_source(const struct config *config)
{
	static const struct source *const sources[] = {
		[SOURCE_PTP] = &ptp_source,
		[SOURCE_NTP] = &chrony_source,
		[SOURCE_SYSTEM] = &system_source,
	};

	return sources[config->time_source];
}

static void raise_priority(void)
{
	struct sched_param parameters = { .sched_priority = PRIORITY };
	int ret = pthread_setschedparam(pthread_self(), SCHED_FIFO, &parameters);

	if (ret)
		log_info(
			"time: renewing at normal priority (%s); an RLIMIT_RTPRIO of %d would keep a busy machine from delaying it",
			strerror(ret), PRIORITY);
}

static void reset_source(const struct source *source)
{
	if (source && source->reset)
		source->reset();
}

static void choose_source(struct renewal *renewal, const struct config *config)
{
	const struct source *source = renewal_source(config);
	char settings[sizeof(renewal->settings)];

	snprintf(settings, sizeof(settings), "%d %d %s\n%s\n%s", config->time_source,
		 config->time_ptp_timestamping, config->time_ptp_interface ?: "",
		 config->time_ptp_socket ?: "", config->time_chrony_socket ?: "");
	if (!strcmp(settings, renewal->settings))
		return;
	memcpy(renewal->settings, settings, sizeof(settings));
	reset_source(renewal->board.source);
	renewal->board.source = source;
	renewal->board.reference[0] = '\0';
	renewal->announced = false;
}

/* @kind is a negative errno or an enum filter_state. Board.trouble already has the words. */
static void note_trouble(struct renewal *renewal, int kind, const char *fix)
{
	u64 now_ms = clock_steady_ms();

	renewal->board.fix = fix;
	if (!renewal->trouble_since_ms)
		renewal->trouble_since_ms = now_ms;
	if (kind == renewal->logged_trouble ||
	    (now_ms - renewal->trouble_since_ms < QUIET_MS && kind != FILTER_SETTLING))
		return;
	log_warn("time: %s; %s", renewal->board.trouble.text, fix);
	renewal->logged_trouble = kind;
	renewal->trouble_since_ms = now_ms;
	renewal->announced = false;
}

static void note_health(struct renewal *renewal, const struct source_reading *reading,
			struct span lease)
{
	struct board *board = &renewal->board;

	if (!renewal->announced || strcmp(board->reference, reading->reference))
		log_info("time: following %s, within %.3f ms", reading->reference,
			 span_bound(lease) / 1e6);
	memcpy(board->reference, reading->reference, sizeof(board->reference));
	board->trouble.text[0] = '\0';
	renewal->announced = true;
	renewal->trouble_since_ms = 0;
	renewal->logged_trouble = FILTER_LEASE;
}

static void note_refusal(struct renewal *renewal, const struct config *config,
			 const struct filter_result *result)
{
	struct error *trouble = &renewal->board.trouble;
	const char *fix = renewal->board.source->fix;
	char text[UTC_TEXT_SIZE];

	switch (result->state) {
	case FILTER_IMPRECISE:
		error_set(trouble, 0,
			  "the source's error bound is %.3f ms, over time.max_offset_ms (%lld)",
			  span_bound(result->source) / 1e6, config->time_max_offset_ms);
		break;
	case FILTER_SETTLING:
		error_set(trouble, 0, "the source has moved by %+.3f s", result->jump_ns / 1e9);
		fix = "time is trusted again when it moves back, or has been steady for time.settle_secs";
		break;
	case FILTER_BEHIND:
		error_set(trouble, 0, "the source has gone back, and %s was already attested",
			  encode_utc(renewal->filter.floor_ns / NS_PER_MS, text));
		fix = "correct the source, or wait until it passes that time";
		break;
	default:
		error_set(trouble, 0, "waiting for the source to confirm its time");
	}
	note_trouble(renewal, result->state, fix);
}

static void note_adoption(const struct filter_result *result)
{
	log_warn("time: adopted the source's move by %+.3f s%s", result->jump_ns / 1e9,
		 result->jump_ns < 0 ? "; tokens issued before it are void" : "");
	audit_event("time_moved",
		    json_pack("{sIsI}", "by_ms", (json_int_t)(result->jump_ns / (s64)NS_PER_MS),
			      "void_before_ms", (json_int_t)(result->void_before_ns / NS_PER_MS)));
}

/* Returns the current session's epoch once the filter knows that kernel's last lease, else 0. */
static u64 seed(struct renewal *renewal)
{
	u64 epoch = link_epoch();
	struct link_status reply;
	const struct intended_status *status = &reply.status;
	struct error err;

	if (!epoch || epoch == renewal->seeded_epoch)
		return epoch;
	if (link_get_status(&reply, &err))
		return 0;
	if (status->lease_utc_ns) {
		struct span lease = { .raw_ns = status->lease_raw_ns };

		lease = span_adjust(lease, status->lease_utc_ns - status->lease_raw_ns,
				    status->lease_bound_ns);
		filter_seed(&renewal->filter, lease, status->lease_left_ns,
			    status->floor_ms * NS_PER_MS);
	}
	renewal->seeded_epoch = epoch;
	renewal->dropped = false;
	return epoch;
}

static struct span read_sleep(void)
{
	s64 before_ns = clock_ns(CLOCK_MONOTONIC);
	s64 boot_ns = clock_ns(CLOCK_BOOTTIME);

	return (struct span){ 0, boot_ns - (s64)clock_ns(CLOCK_MONOTONIC), boot_ns - before_ns };
}

/* The raw clock stops in a suspend, which voids whatever was measured against it. */
static bool resumed(struct renewal *renewal)
{
	struct span sleep = read_sleep();
	s64 slept_ns = sleep.low_ns - renewal->sleep.high_ns;

	if (slept_ns < LEAST_SLEEP_NS) {
		renewal->sleep.high_ns = MIN(renewal->sleep.high_ns, sleep.high_ns);
		return false;
	}
	renewal->sleep = sleep;
	filter_resume(&renewal->filter, slept_ns);
	reset_source(renewal->board.source);
	renewal->board.leased = (struct board_time){ 0 };
	return true;
}

static int send_lease(const struct filter_result *result, const struct config *config,
		      struct error *err)
{
	struct link_lease lease = {
		.utc_ns = result->lease.raw_ns + span_middle(result->lease),
		.raw_ns = result->lease.raw_ns,
		.bound_ns = span_bound(result->lease),
		.void_before_ms = result->void_before_ns / NS_PER_MS,
		.holdover_ms = config->time_holdover_secs * MS_PER_SEC,
		.max_offset_ms = config->time_max_offset_ms,
	};

	return link_set_time(&lease, err);
}

static void drop(struct renewal *renewal, bool attached)
{
	struct error err;

	renewal->board.leased = (struct board_time){ 0 };
	if (attached && !renewal->dropped)
		renewal->dropped = !link_drop_time(&err);
}

static void renew(struct renewal *renewal, const struct config *config, bool attached,
		  const struct source_reading *reading, const struct filter_result *result)
{
	struct span lease = result->lease, source = result->source;
	struct board *board = &renewal->board;
	int ret;

	if (result->adopted)
		note_adoption(result);
	if (!highwater_admit(source.raw_ns + span_middle(source), source.raw_ns,
			     span_bound(source))) {
		drop(renewal, attached);
		ret = error_set(&board->trouble, -ETIME,
				"the source is behind the high-water mark");
		note_trouble(renewal, ret, "correct the source: a rollback counts as tampering");
		return;
	}
	ret = attached ? send_lease(result, config, &board->trouble) : 0;
	renewal->dropped = false;
	if (result->state == FILTER_BEHIND) {
		board->leased = (struct board_time){ 0 };
		note_refusal(renewal, config, result);
		return;
	}
	board->leased = (struct board_time){
		.utc = lease,
		.until_raw_ns = lease.raw_ns + config->time_holdover_secs * NS_PER_SEC,
		.max_bound_ns = config->time_max_offset_ms * NS_PER_MS,
	};
	if (ret && ret != -ENOTCONN)
		note_trouble(renewal, ret, "check the kernel's log");
	else
		note_health(renewal, reading, lease);
}

/* Returns the milliseconds until the next poll. */
static long poll_source(struct renewal *renewal, const struct config *config)
{
	const struct filter_limits limits = { config->time_max_offset_ms * NS_PER_MS,
					      config->time_settle_secs * NS_PER_SEC };
	struct board *board = &renewal->board;
	struct source_reading reading = { 0 };
	int ret = board->source->poll(config, &reading, &board->trouble);
	bool attached = seed(renewal);
	/* Read before resumed(): the kernel refuses a lease that is dated before a later resume. */
	s64 raw_ns = clock_ns(CLOCK_MONOTONIC_RAW);
	struct filter_result result;

	if (resumed(renewal))
		return STARTING_POLL_MS;
	if (ret) {
		note_trouble(renewal, ret, board->source->fix);
		return POLL_MS;
	}
	if (reading.fresh)
		filter_add(&renewal->filter, reading.utc);
	result = filter_judge(&renewal->filter, &limits, raw_ns);

	if (result.state == FILTER_SETTLING)
		drop(renewal, attached);
	if (result.state == FILTER_LEASE || result.state == FILTER_BEHIND)
		renew(renewal, config, attached, &reading, &result);
	else
		note_refusal(renewal, config, &result);
	return result.state == FILTER_STARTING ? STARTING_POLL_MS : POLL_MS;
}

static bool has_time(const struct board *board)
{
	struct span now;

	return board_time_now(&board->leased, &now);
}

static long step(void *context, const struct config *config)
{
	struct renewal *renewal = context;
	u64 now_ms = clock_steady_ms();
	bool had_time = has_time(&renewal->board);
	long wait_ms;

	/* A new session gets its lease at once. Other wake-ups must not bunch the measurements. */
	if (now_ms < renewal->due_ms && (!link_epoch() || link_epoch() == renewal->seeded_epoch))
		return renewal->due_ms - now_ms;
	if (!renewal->due_ms)
		raise_priority();
	choose_source(renewal, config);
	wait_ms = poll_source(renewal, config);
	board_post(&renewal->board);
	if (!had_time && has_time(&renewal->board))
		worker_wake_all();
	renewal->due_ms = clock_steady_ms() + wait_ms;
	return wait_ms;
}

int renewal_start(struct error *err)
{
	the_renewal = (struct renewal){ .sleep = read_sleep() };
	worker = worker_create("time", step, &the_renewal, err);
	return worker ? 0 : -EAGAIN;
}

void renewal_stop(void)
{
	worker_destroy(worker);
	worker = NULL;
	reset_source(the_renewal.board.source);
}
