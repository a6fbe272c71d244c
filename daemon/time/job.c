// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "job.h"

#include "time/board.h"
#include "time/renewal.h"
#include "util/encode.h"
#include "util/escape.h"
#include "util/log.h"

#define DEVELOPMENT_ONLY                                                                       \
	"time.source = \"system\" is for DEVELOPMENT ONLY: nothing attests the system clock. " \
	"Use \"ptp\" or \"ntp\" wherever a machine can move"

static int time_check(const struct config *config, struct error *err)
{
	const struct source *source = renewal_source(config);

	return source->check ? source->check(config, err) : 0;
}

static void warn_if_unattested(const struct config *config)
{
	if (config->time_source == SOURCE_SYSTEM)
		log_warn(DEVELOPMENT_ONLY);
}

static int time_start(struct event_base *loop, const struct config *config, struct error *err)
{
	warn_if_unattested(config);
	return renewal_start(err);
}

static void describe_lease(json_t *status, const struct board *board, struct span now)
{
	char utc[UTC_TEXT_SIZE];

	encode_utc((now.raw_ns + span_middle(now)) / NS_PER_MS, utc);
	json_object_set_new(status, "summary",
			    json_sprintf("%s within %.3f ms, from %s", utc, span_bound(now) / 1e6,
					 board->reference));
	json_object_set_new(status, "reference", escape_to_json(board->reference));
	json_object_set_new(status, "bound_ns", json_integer(span_bound(now)));
	if (board->trouble.text[0]) {
		struct error warning = board->trouble;

		error_prefix(&warning, 0, "in holdover for another %.1f s",
			     (board->leased.until_raw_ns - now.raw_ns) / 1e9);
		json_object_set_new(status, "warning", escape_to_json(warning.text));
	}
}

static void time_status(json_t *status)
{
	struct board board;
	struct span now;
	bool trusted;

	board_read(&board);
	trusted = board_time_now(&board.leased, &now);
	json_object_set_new(status, "trusted", json_boolean(trusted));
	if (board.source)
		json_object_set_new(status, "source", json_string(board.source->name));
	if (board.source == &system_source)
		json_object_set_new(status, "warning", json_string(DEVELOPMENT_ONLY));
	if (trusted) {
		describe_lease(status, &board, now);
		return;
	}
	json_object_set_new(status, "summary", json_string("no attested time"));
	if (board.trouble.text[0]) {
		json_object_set_new(status, "fault", escape_to_json(board.trouble.text));
		json_object_set_new(status, "fix", json_string(board.fix));
	}
}

const struct job time_job = {
	.name = "time",
	.check = time_check,
	.start = time_start,
	.reload = warn_if_unattested,
	.status = time_status,
	.stop = renewal_stop,
};
