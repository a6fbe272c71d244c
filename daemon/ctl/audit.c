// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* intendedctl audit export, tail and verify. They read the buffer itself, and need no helper. */
#include <getopt.h>
#include <stdlib.h>
#include <unistd.h>

#include "audit/buffer.h"
#include "ctl/audit_view.h"
#include "ctl/ctl.h"
#include "identity/identity.h"
#include "util/encode.h"
#include "util/escape.h"

#define FOLLOW_US 100000
#define DEFAULT_LINES 10
#define SHOWN_PROBLEMS 10

static const char usage[] =
	"usage: intendedctl audit export [OPTION...] [FILTER...]\n"
	"       intendedctl audit tail [-n N] [-f] [--json] [OPTION...] [FILTER...]\n"
	"       intendedctl audit verify [--json] [OPTION...]\n"
	"\n"
	"export prints the records as JSON lines, tail shows the last ones, and verify\n"
	"checks the whole chain. All are safe beside a running helper.\n"
	"\n"
	"  --config FILE    the helper's configuration\n"
	"  --buffer FILE    another buffer, such as one that provisioning has kept\n"
	"  --no-verify      read without the cell's key, and check nothing\n"
	"  -n, --lines N    how many records tail shows (default: 10)\n"
	"  -f, --follow     go on showing new records\n"
	"\n"
	"A record must pass every filter, and any one value of a repeated filter:\n"
	"  --since TIME  --until TIME  --after-seq N  --allowed  --denied\n"
	"  --event NAME  --reason NAME  --jti ID  --kid ID  --actor NAME  --code CODE\n"
	"  --digest HEX  --pid N  --uid N  --comm NAME\n"
	"\n"
	"Exit status: 0 if what was read is intact, 1 if it is not, 2 on an error.\n";

enum action {
	EXPORT,
	TAIL,
	VERIFY,
	ACTIONS
};

struct request {
	enum action action;
	const char *config_path;
	const char *buffer_path;
	bool json, follow, unchecked, tail_options;
	u64 lines;
	u64 after_seq;
	struct audit_view view;

	struct seal_keys keys;
	u64 good_records;
	u64 problems;
	u64 first_bad_seq;
	struct error first_problem;
};

static const struct option options[] = {
	{ "help", no_argument, NULL, 'h' },
	{ "config", required_argument, NULL, 'c' },
	{ "buffer", required_argument, NULL, 'b' },
	{ "json", no_argument, NULL, 'j' },
	{ "no-verify", no_argument, NULL, 'u' },
	{ "lines", required_argument, NULL, 'n' },
	{ "follow", no_argument, NULL, 'f' },
	{ "after-seq", required_argument, NULL, 'a' },
	{ "since", required_argument, NULL, 'F' },
	{ "until", required_argument, NULL, 'F' },
	{ "allowed", no_argument, NULL, 'F' },
	{ "denied", no_argument, NULL, 'F' },
	{ "event", required_argument, NULL, 'F' },
	{ "reason", required_argument, NULL, 'F' },
	{ "jti", required_argument, NULL, 'F' },
	{ "kid", required_argument, NULL, 'F' },
	{ "actor", required_argument, NULL, 'F' },
	{ "code", required_argument, NULL, 'F' },
	{ "digest", required_argument, NULL, 'F' },
	{ "pid", required_argument, NULL, 'F' },
	{ "uid", required_argument, NULL, 'F' },
	{ "comm", required_argument, NULL, 'F' },
	{ 0 },
};

static int parse_count(const char *name, u64 *count, struct error *err)
{
	if (decode_u64(optarg, count))
		return error_set(err, -EINVAL, "%s %s: give a number", name, optarg);
	return 0;
}

static int take_option(struct request *request, int option, const char *name, struct error *err)
{
	switch (option) {
	case 'c':
		request->config_path = optarg;
		return 0;
	case 'b':
		request->buffer_path = optarg;
		return 0;
	case 'j':
		request->json = true;
		return 0;
	case 'u':
		request->unchecked = true;
		return 0;
	case 'f':
		request->tail_options = true;
		request->follow = true;
		return 0;
	case 'n':
		request->tail_options = true;
		return parse_count("--lines", &request->lines, err);
	case 'a':
		return parse_count("--after-seq", &request->after_seq, err);
	default:
		return audit_view_filter(&request->view, name, optarg, err);
	}
}

static int take_action(struct request *request, int count, char **words, struct error *err)
{
	static const char *const names[ACTIONS] = { "export", "tail", "verify" };

	while (count && request->action < ACTIONS && strcmp(words[0], names[request->action]))
		request->action++;
	if (!count || request->action == ACTIONS)
		return error_set(err, -EINVAL, "say export, tail or verify");
	if (count > 1)
		return error_set(err, -EINVAL, "unexpected argument %s", words[1]);
	if (request->action != TAIL && request->tail_options)
		return error_set(err, -EINVAL, "--lines and --follow belong to tail");
	if (request->action == VERIFY &&
	    (request->unchecked || request->after_seq || audit_view_has_filter(&request->view)))
		return error_set(
			err, -EINVAL,
			"verify checks the whole chain, and takes no filter or --no-verify");
	request->view.for_people = request->action == TAIL && !request->json;
	return 0;
}

/* Returns 1 after printing the help. */
static int parse_arguments(struct request *request, int argc, char **argv, struct error *err)
{
	int option, index = 0, ret;

	optind = 0;
	while ((option = getopt_long(argc, argv, ":c:hfn:", options, &index)) != -1) {
		if (option == 'h')
			return fputs(usage, stdout) < 0 ? -EIO : 1;
		if (option == ':')
			return error_set(err, -EINVAL, "%s needs a value", argv[optind - 1]);
		if (option == '?')
			return error_set(err, -EINVAL, "unknown option %s", argv[optind - 1]);
		ret = take_option(request, option, options[index].name, err);
		if (ret)
			return ret;
	}
	return take_action(request, argc - optind, argv + optind, err);
}

static void note_problem(struct request *request, u64 seq, const struct error *err)
{
	if (!request->problems++) {
		request->first_problem = *err;
		request->first_bad_seq = seq;
	}
	if (request->action != VERIFY && request->problems <= SHOWN_PROBLEMS)
		ctl_fail("the chain is broken: %s", err->text);
}

static int read_on(struct request *request, struct reader *reader, struct error *err)
{
	struct reader_entry entry;
	int ret;

	while ((ret = reader_next(reader, &entry, err))) {
		if (ret == -EBADMSG)
			note_problem(request, entry.seq, err);
		else if (ret < 0)
			return ret;
		else
			request->good_records++;
		/* No filter hides a bad record, since nothing in it can be believed. */
		if (request->action != VERIFY && entry.line &&
		    (ret < 0 || audit_view_selects(&request->view, &entry)))
			audit_view_print(&request->view, &entry, ret < 0 ? err->text : NULL);
		if (ferror(stdout))
			return error_errno(err, "cannot write the output");
	}
	return fflush(stdout) ? error_errno(err, "cannot write the output") : 0;
}

/* Counts the selected records after @after_seq. Past @skip of them, it stops and names the next. */
static u64 count_selected(struct request *request, struct reader *reader, u64 after_seq, u64 skip,
			  u64 *found_seq)
{
	struct reader_entry entry;
	struct error ignored;
	u64 count = 0;
	int ret;

	reader_seek(reader, after_seq);
	while ((ret = reader_next(reader, &entry, &ignored)) > 0 || ret == -EBADMSG) {
		if (ret > 0 && audit_view_selects(&request->view, &entry) && count++ == skip) {
			*found_seq = entry.seq;
			break;
		}
	}
	return count;
}

/* Looks ever further back, until it has the last records that pass the filters. */
static u64 find_tail(struct request *request, struct reader *reader, const struct head *head)
{
	u64 after_seq = head->last_seq, span = request->lines, count = 0, first_seq = 0;

	while (count < request->lines && after_seq > head->pruned_seq) {
		after_seq = span < head->last_seq ? head->last_seq - span : 0;
		count = count_selected(request, reader, after_seq, ~0ULL, &first_seq);
		span *= 4;
	}
	if (count > request->lines)
		count_selected(request, reader, after_seq, count - request->lines, &first_seq);
	return first_seq ? first_seq - 1 : after_seq;
}

static int follow(struct request *request, struct reader *reader, struct head *head,
		  struct error *err)
{
	int ret = 0;

	while (!ret) {
		u64 done_seq = head->last_seq;

		usleep(FOLLOW_US);
		ret = reader_refresh(reader, head, err);
		if (ret)
			return error_prefix(err, ret, "cannot follow this chain further");
		if (head->pruned_seq > done_seq)
			ctl_fail(
				"records %llu to %llu were uploaded and pruned before they were shown",
				done_seq + 1, head->pruned_seq);
		reader_seek(reader, done_seq > request->after_seq ? done_seq : request->after_seq);
		ret = read_on(request, reader, err);
	}
	return ret;
}

static int read_buffer(struct request *request, const char *path, bool following, struct head *head,
		       struct error *err)
{
	u64 after_seq = request->after_seq, tail_seq;
	struct reader *reader;
	int ret;

	memset(head, 0, sizeof(*head));
	ret = reader_open(path, request->unchecked ? NULL : &request->keys, !following, &reader,
			  err);
	ret = ret ?: reader_refresh(reader, head, err);
	if (ret == -EBADMSG) {
		note_problem(request, 0, err);
		ret = 0;
	}
	if (!ret && reader) {
		tail_seq = request->action == TAIL ? find_tail(request, reader, head) : 0;
		reader_seek(reader, tail_seq > after_seq ? tail_seq : after_seq);
		ret = read_on(request, reader, err);
	}
	if (!ret && reader && following)
		ret = follow(request, reader, head, err);
	reader_close(reader);
	return ret;
}

static json_t *describe_verdict(const struct request *request, const struct head *head)
{
	json_t *bad_seq = request->first_bad_seq ? json_integer(request->first_bad_seq) : NULL;
	json_t *problem = request->problems ? escape_to_json(request->first_problem.text) : NULL;

	return json_pack("{s:b, s:s, s:I, s:I, s:I, s:o?, s:o?}", "intact", !request->problems,
			 "chain", head->chain, "good_records", (json_int_t)request->good_records,
			 "pruned_seq", (json_int_t)head->pruned_seq, "last_seq",
			 (json_int_t)head->last_seq, "first_bad_seq", bad_seq, "problem", problem);
}

static void print_verdict(const struct request *request, const struct head *head)
{
	if (request->json)
		ctl_print_json(describe_verdict(request, head));
	else if (request->problems)
		ctl_print("broken: %s (faults: %llu; good records: %llu)",
			  request->first_problem.text, request->problems, request->good_records);
	else
		ctl_print(
			"intact: %llu records, up to number %llu of chain %s; %llu were uploaded and pruned",
			request->good_records, head->last_seq, head->chain, head->pruned_seq);
}

static int run(struct request *request, const char *path, struct error *err)
{
	char rescue[PATH_MAX];
	bool rescued = !access(files_path(path, FILES_TAMPER, rescue), F_OK);
	struct head head, rescue_head;
	int ret;

	ret = read_buffer(request, path, request->follow && !rescued, &head, err);
	if (rescued && (!ret || ret == -ENOENT))
		ret = read_buffer(request, rescue, false, &rescue_head, err);
	if (!ret && request->action == VERIFY)
		print_verdict(request, &head);
	return ret;
}

static int load_keys(struct request *request, const struct config *config, struct error *err)
{
	int ret = identity_open_beside(config, request->buffer_path, err);

	if (ret)
		return error_prefix(err, ret, "cannot load the chain's key%s",
				    request->action == VERIFY ? "" : " (--no-verify needs none)");
	buffer_derive_keys(&request->keys);
	return 0;
}

static int prepare_and_run(struct request *request, struct error *err)
{
	const struct config *config = NULL;
	int ret = 0;

	if (!request->unchecked || !request->buffer_path) {
		config = config_load(request->config_path, err);
		if (!config)
			return -EINVAL;
		request->buffer_path = request->buffer_path ?: config->audit_buffer_path;
	}
	if (!request->unchecked)
		ret = load_keys(request, config, err);
	ret = ret ?: run(request, request->buffer_path, err);
	config_put(config);
	return ret;
}

int ctl_audit(int argc, char **argv)
{
	struct request request = { .config_path = config_default_path(), .lines = DEFAULT_LINES };
	struct error err = { "cannot write the help" };
	int ret = parse_arguments(&request, argc, argv, &err);

	if (ret < 0)
		error_prefix(&err, ret, "audit (see --help)");
	else if (!ret)
		ret = prepare_and_run(&request, &err);
	json_decref(request.view.wanted);
	explicit_bzero(&request.keys, sizeof(request.keys));
	if (ret < 0)
		return ctl_fail("%s", err.text);
	return request.problems ? CTL_NO : CTL_YES;
}
