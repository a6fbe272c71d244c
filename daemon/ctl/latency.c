// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* intendedctl latency */
#include <getopt.h>
#include <sched.h>
#include <stdlib.h>

#include "ctl/ctl.h"
#include "ctl/stopwatch.h"
#include "ctl/tokens.h"
#include "util/encode.h"

#define MAX_TOKENS 100000
#define BAR "########################################"

static const char usage[] =
	"usage: intendedctl latency [OPTION]... [FILE]\n"
	"\n"
	"Times the device from a periodic SCHED_FIFO thread with locked memory. Each cycle\n"
	"verifies the next token of FILE (- is standard input), and checks the grant.\n"
	"With no FILE only the checks are timed. The verdicts are real, and are audited.\n"
	"\n"
	"  -l, --loops N        cycles to run (10000); Ctrl-C ends it early\n"
	"  -i, --interval-us N  length of a cycle (1000)\n"
	"  -p, --priority N     SCHED_FIFO priority (80), or 0 for none\n"
	"  -a, --cpu N          run on this processor only\n"
	"      --histogram      draw each series\n"
	"      --json           print one JSON object, with the histograms\n";

static const struct {
	const char *name;
	const char *title;
} labels[STOPWATCH_SERIES] = {
	[STOPWATCH_WAKE] = { "wake_up", "wake-up" },
	[STOPWATCH_NEW] = { "verify_new", "verify, new token" },
	[STOPWATCH_KNOWN] = { "verify_known", "verify, known token" },
	[STOPWATCH_DENIED] = { "verify_denied", "verify, denied" },
	[STOPWATCH_AGAIN] = { "verify_again", "verify, same again" },
	[STOPWATCH_IOCTL] = { "check_ioctl", "check, ioctl" },
	[STOPWATCH_PAGE] = { "check_page", "check, page" },
};

struct options {
	bool help, json, draw;
	const char *input;
};

/* [[limit_ns, count], ...]: the samples below each power of two and not below the one before. */
static json_t *describe_buckets(const struct histogram *series)
{
	json_t *buckets = json_array();
	u64 seen = 0;

	for (u64 limit_ns = 1; limit_ns && seen < series->count; limit_ns *= 2) {
		u64 below = histogram_count_below(series, limit_ns);

		if (below)
			json_array_append_new(buckets, json_pack("[II]", limit_ns, below - seen));
		seen = below;
	}
	return buckets;
}

static void print_json(const struct stopwatch *stopwatch)
{
	json_t *all = json_object(), *verdicts = json_object();

	for (int i = 0; i < STOPWATCH_SERIES; i++) {
		const struct histogram *series = &stopwatch->series[i];

		if (series->count)
			json_object_set_new(
				all, labels[i].name,
				json_pack("{sI, sI, sI, sI, sI, sI, so}", "count", series->count,
					  "min_ns", series->least_ns, "median_ns",
					  histogram_percentile_ns(series, 500), "p99_ns",
					  histogram_percentile_ns(series, 990), "p999_ns",
					  histogram_percentile_ns(series, 999), "max_ns",
					  series->most_ns, "histogram", describe_buckets(series)));
	}
	for (int reason = 0; reason < INTENDED_REASON_SLOTS; reason++) {
		if (stopwatch->verdicts[reason])
			json_object_set_new(verdicts, intended_reason_name(reason),
					    json_integer(stopwatch->verdicts[reason]));
	}
	ctl_print_json(json_pack("{sI, sb, sb, so, so}", "interval_us", stopwatch->interval_us,
				 "sched_fifo", stopwatch->realtime, "memory_locked",
				 stopwatch->locked, "series", all, "verdicts", verdicts));
}

static void draw(const char *title, const struct histogram *series)
{
	json_t *buckets = describe_buckets(series), *bucket;
	size_t i;

	printf("\n%s\n", title);
	json_array_foreach(buckets, i, bucket) {
		u64 limit_ns = json_integer_value(json_array_get(bucket, 0));
		u64 count = json_integer_value(json_array_get(bucket, 1));
		int width = (count * strlen(BAR) + series->count - 1) / series->count;

		printf("  < %10.2f us %9llu %.*s\n", limit_ns / 1e3, count, width, BAR);
	}
	json_decref(buckets);
}

static void print_text(const struct stopwatch *stopwatch, const struct options *options)
{
	printf("a cycle every %llu us, %s, memory %s\n\n", stopwatch->interval_us,
	       stopwatch->realtime ? "SCHED_FIFO" : "NOT real-time",
	       stopwatch->locked ? "locked" : "NOT locked");
	printf("%-20s %9s %9s %9s %9s %9s %9s\n", "microseconds", "count", "min", "median", "p99",
	       "p99.9", "max");
	for (int i = 0; i < STOPWATCH_SERIES; i++) {
		const struct histogram *series = &stopwatch->series[i];

		if (series->count)
			printf("%-20s %9llu %9.2f %9.2f %9.2f %9.2f %9.2f\n", labels[i].title,
			       series->count, series->least_ns / 1e3,
			       histogram_percentile_ns(series, 500) / 1e3,
			       histogram_percentile_ns(series, 990) / 1e3,
			       histogram_percentile_ns(series, 999) / 1e3, series->most_ns / 1e3);
	}
	for (int reason = 0; reason < INTENDED_REASON_SLOTS; reason++) {
		if (stopwatch->verdicts[reason] && reason != INTENDED_OK)
			printf("%llu were denied as %s\n", stopwatch->verdicts[reason],
			       intended_reason_name(reason));
	}
	if (!stopwatch->token_count)
		puts("To time verification too, name a file of tokens.");
	for (int i = 0; options->draw && i < STOPWATCH_SERIES; i++) {
		if (stopwatch->series[i].count)
			draw(labels[i].title, &stopwatch->series[i]);
	}
}

static int add_token(struct bytes *list, const struct token_line *line, const char *name,
		     struct error *err)
{
	struct bytes token = { 0 };

	if (line->len > INTENDED_MAX_TOKEN)
		return error_set(err, -EFBIG, "%s:%lu: the token is over the limit of %d bytes",
				 name, line->number, INTENDED_MAX_TOKEN);
	if (list->len / sizeof(token) == MAX_TOKENS)
		return error_set(err, -EFBIG, "%s is over the limit of %d tokens", name,
				 MAX_TOKENS);
	if (bytes_append(&token, line->text, line->len) ||
	    bytes_append(list, &token, sizeof(token))) {
		bytes_free(&token);
		return error_no_memory(err);
	}
	return 0;
}

/* Appends a struct bytes for each token to @list. */
static int load_tokens(const char *path, struct bytes *list, struct error *err)
{
	struct token_line line;
	struct tokens tokens;
	int ret = tokens_open(&tokens, path, err);

	while (!ret && (ret = tokens_next(&tokens, &line, err)) > 0)
		ret = add_token(list, &line, tokens.name, err);
	tokens_close(&tokens);
	if (!ret && !list->len)
		return error_set(err, -ENODATA, "%s holds no token", tokens.name);
	return ret;
}

static int take_number(const char *option, u64 least, u64 most, u64 *value)
{
	if (decode_u64(optarg, value) || *value < least || *value > most)
		return ctl_fail("%s takes a number from %llu to %llu, not \"%s\"", option, least,
				most, optarg);
	return CTL_YES;
}

static int parse_options(int argc, char **argv, struct options *options,
			 struct stopwatch *stopwatch)
{
	static const struct option known[] = {
		{ "loops", required_argument, NULL, 'l' },
		{ "interval-us", required_argument, NULL, 'i' },
		{ "priority", required_argument, NULL, 'p' },
		{ "cpu", required_argument, NULL, 'a' },
		{ "histogram", no_argument, NULL, 'H' },
		{ "json", no_argument, NULL, 'j' },
		{ "help", no_argument, NULL, 'h' },
		{ 0 },
	};
	int option, status = CTL_YES;
	u64 cpu = 0;

	while (!status && (option = getopt_long(argc, argv, "l:i:p:a:h", known, NULL)) != -1) {
		switch (option) {
		case 'l':
			status = take_number("--loops", 1, 1000000000000, &stopwatch->loops);
			break;
		case 'i':
			status =
				take_number("--interval-us", 50, 10000000, &stopwatch->interval_us);
			break;
		case 'p':
			status = take_number("--priority", 0, 99, &stopwatch->priority);
			break;
		case 'a':
			status = take_number("--cpu", 0, CPU_SETSIZE - 1, &cpu);
			stopwatch->cpu = cpu;
			break;
		case 'H':
			options->draw = true;
			break;
		case 'j':
			options->json = true;
			break;
		case 'h':
			options->help = true;
			break;
		default:
			return ctl_bad_usage("latency");
		}
	}
	if (!status && argc - optind > 1)
		return ctl_fail("latency takes one file; join several with `cat`");
	options->input = argv[optind];
	return status;
}

int ctl_latency(int argc, char **argv)
{
	static struct stopwatch stopwatch;
	struct options options = { 0 };
	struct bytes list = { 0 };
	struct bytes *tokens;
	struct error err;
	int ret;

	stopwatch.loops = 10000;
	stopwatch.interval_us = 1000;
	stopwatch.priority = 80;
	stopwatch.cpu = -1;
	if (parse_options(argc, argv, &options, &stopwatch))
		return CTL_ERROR;
	if (options.help) {
		fputs(usage, stdout);
		return CTL_YES;
	}

	ret = options.input ? load_tokens(options.input, &list, &err) : 0;
	tokens = (void *)list.data;
	stopwatch.tokens = tokens;
	stopwatch.token_count = list.len / sizeof(*tokens);
	if (!ret)
		ret = stopwatch_run(&stopwatch, &err);
	if (!ret && options.json)
		print_json(&stopwatch);
	else if (!ret)
		print_text(&stopwatch, &options);
	for (size_t i = 0; i < stopwatch.token_count; i++)
		bytes_free(&tokens[i]);
	bytes_free(&list);
	return ret ? ctl_fail("%s", err.text) : CTL_YES;
}
