// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * The audit store beside plain SQLite inserts, and the real helper on a backlog.
 *
 * usage: bench_audit [RECORDS...]
 *
 * The arguments are backlogs. A day at 10 decisions a second is 864000, and takes
 * 0.5 GB under $TMPDIR (default: /var/tmp).
 */
#include <arpa/inet.h>
#include <event2/event.h>
#include <event2/http.h>
#include <signal.h>
#include <sqlite3.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "audit/buffer.h"
#include "audit/ring.h"
#include "bench.h"
#include "identity/identity.h"
#include "util/encode.h"
#include "util/file.h"

#define ROUNDS 60
#define STARTS 25
#define LINE_BYTES 500
#define DEFAULT_BACKLOG 864000

static char folder[PATH_MAX], helper_path[PATH_MAX];
static struct ring_batch batch = { .epoch = 1, .status = { .instance = 1, .audit_next = 1 } };
static struct error err;

static void must(int ret)
{
	if (ret)
		bench_fail("%s", err.text);
}

/* The recorder's own path from fetched records to a durable commit. */
static bool store_records(struct store *store, size_t count)
{
	struct head *draft;

	must(store_begin(store, &draft, &err));
	batch.count = count;
	for (size_t i = 0; i < count; i++) {
		struct intended_record *record = &batch.records[i];
		u64 number = draft->number + 1 + i, noise = number;

		record->number = number;
		record->time_ms = 1775001600000 + 100 * number;
		record->end_ms = record->time_ms + 200;
		for (size_t word = 0; word < sizeof(record->digest); word += sizeof(noise)) {
			noise = noise * 6364136223846793005ULL + 1442695040888963407ULL;
			memcpy(record->digest + word, &noise, sizeof(noise));
		}
		encode_hex(record->digest + 9, 13, record->jti);
	}
	ring_append(&batch, store, draft);
	return !store_commit(store, &err);
}

struct writer {
	size_t count; /* in each commit */
	struct store *store;
	sqlite3 *db;
	sqlite3_stmt *insert;
};

static bool run_store(void *context, size_t call)
{
	struct writer *writer = context;

	return store_records(writer->store, writer->count);
}

static bool run_plain(void *context, size_t call)
{
	static const char line[LINE_BYTES] = "a record";
	struct writer *writer = context;
	bool good = !sqlite3_exec(writer->db, "BEGIN", NULL, NULL, NULL);

	for (size_t i = 0; good && i < writer->count; i++) {
		sqlite3_bind_text(writer->insert, 1, line, sizeof(line), SQLITE_STATIC);
		good = sqlite3_step(writer->insert) == SQLITE_DONE;
		sqlite3_reset(writer->insert);
	}
	return good && !sqlite3_exec(writer->db, "COMMIT", NULL, NULL, NULL);
}

static void compare_writers(void)
{
	static const size_t counts[] = { INTENDED_MAX_RECORD_BATCH, RING_BATCH };
	static const struct seal_keys keys;
	struct writer writer = { .store = store_create("store.sqlite", &keys, &err) };
	struct bench_case cases[] = { { "plain", run_plain, &writer, 4 },
				      { "store", run_store, &writer, 4 } };

	if (!writer.store || sqlite3_open("plain.sqlite", &writer.db) ||
	    sqlite3_exec(
		    writer.db,
		    "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE t (seq INTEGER PRIMARY KEY, line TEXT)",
		    NULL, NULL, NULL) ||
	    sqlite3_prepare_v2(writer.db, "INSERT INTO t VALUES (NULL, ?)", -1, &writer.insert,
			       NULL))
		bench_fail("cannot make the databases");

	puts("### Audit store: durable records a second (median)\n");
	puts("| Records in a commit | Plain SQLite inserts | Audit store | Ratio |");
	puts("|--:|--:|--:|--:|");
	for (size_t i = 0; i < ARRAY_SIZE(counts); i++) {
		writer.count = counts[i];
		bench_measure(cases, ARRAY_SIZE(cases), ROUNDS, BENCH_WARM);
		printf("| %zu | %.0f | %.0f | %.2f |\n", counts[i],
		       counts[i] * 1e9 / cases[0].stats.median_ns,
		       counts[i] * 1e9 / cases[1].stats.median_ns,
		       cases[0].stats.median_ns / cases[1].stats.median_ns);
	}
	sqlite3_finalize(writer.insert);
	sqlite3_close(writer.db);
	store_destroy(writer.store);
}

static void write_file(const char *path, const char *text)
{
	must(file_replace(path, text, strlen(text), 0600, &err));
}

static void write_config(unsigned int collector_port)
{
	char text[2 * PATH_MAX], url[64] = "";

	if (collector_port)
		snprintf(url, sizeof(url), "upload_url = 'http://127.0.0.1:%u/'", collector_port);
	snprintf(
		text, sizeof(text),
		"[verifier]\nbound_actor_identity = 'bench'\ntrusted_issuers = ['https://issuer.invalid']\n"
		"policy_allowlist_path = 'policy.json'\nlisten_addr = ''\ncontrol_socket = 'control'\n"
		"[jwks]\nurl = 'file://%s/jwks.json'\ncache_path = 'jwks.cache'\n"
		"[time]\nsource = 'system'\n[metrics]\nlisten_addr = ''\n[identity]\ntpm = 'none'\n"
		"[audit]\nbuffer_path = 'audit.sqlite'\nfail_closed_after_gap_secs = 0\n%s\n",
		folder, url);
	write_file("verifier.toml", text);
}

struct helper {
	pid_t pid;
	FILE *log;
};

/* Returns the milliseconds until it is ready. */
static double start_helper(struct helper *helper)
{
	u64 start_ns = bench_now_ns();
	char line[1024] = "";
	int ends[2];

	helper->pid = pipe(ends) ? -1 : fork();
	if (helper->pid < 0)
		bench_fail("cannot start the helper");
	if (!helper->pid) {
		prctl(PR_SET_PDEATHSIG, SIGKILL);
		dup2(ends[1], STDERR_FILENO);
		execl(helper_path, helper_path, "--config", "verifier.toml", NULL);
		_exit(EXIT_FAILURE);
	}
	close(ends[1]);
	helper->log = fdopen(ends[0], "r");
	while (fgets(line, sizeof(line), helper->log))
		if (strstr(line, " ready\n"))
			return (bench_now_ns() - start_ns) / 1e6;
	bench_fail("the helper did not start: %s", line);
}

/* Returns its peak resident memory in MB. */
static double stop_helper(struct helper *helper)
{
	struct bytes text;
	double peak_kib;
	char path[64];
	int status;

	snprintf(path, sizeof(path), "/proc/%d/status", helper->pid);
	must(file_read(path, FILE_LIMIT, &text, &err));
	peak_kib = strtod(strchr(strstr(text.data, "VmHWM") ?: ":0", ':') + 1, NULL);
	bytes_free(&text);
	kill(helper->pid, SIGTERM);
	if (waitpid(helper->pid, &status, 0) < 0 || status)
		bench_fail("the helper failed");
	fclose(helper->log);
	return peak_kib * 1024 / 1e6;
}

/* Returns the number of the last record. */
static u64 add_backlog(u64 count)
{
	const struct config *config = config_load("verifier.toml", &err);
	struct buffer buffer;
	struct head head = { 0 };

	must(!config || identity_open_beside(config, config->audit_buffer_path, &err) ||
	     buffer_init(&buffer, config->audit_buffer_path, "", &err));
	while (count) {
		size_t part = count < RING_BATCH ? count : RING_BATCH;

		must(!store_records(buffer.store, part));
		count -= part;
	}
	store_get_head(buffer.store, &head);
	buffer_uninit(&buffer);
	config_put(config);
	return head.last_seq;
}

static void accept_batch(struct evhttp_request *request, void *accepted_seq)
{
	struct evkeyvalq *headers = evhttp_request_get_input_headers(request);
	const char *key = evhttp_find_header(headers, "Idempotency-Key");

	if (!key || decode_u64(strrchr(key, '-') + 1, accepted_seq))
		bench_fail("a batch came without its key");
	evhttp_send_reply(request, HTTP_NOCONTENT, NULL, NULL);
}

/* Returns the helper's peak memory while it uploads all records up to @last_seq. */
static double upload_backlog(u64 last_seq)
{
	const struct timeval patience = { 60 };
	struct event_base *loop = event_base_new();
	struct evhttp *server = evhttp_new(loop);
	struct evhttp_bound_socket *bound = evhttp_bind_socket_with_handle(server, "127.0.0.1", 0);
	struct sockaddr_in address;
	socklen_t size = sizeof(address);
	u64 accepted_seq = 0, seen_seq = 0, progress_ns;
	struct helper helper;
	double peak_mb;

	if (!bound || getsockname(evhttp_bound_socket_get_fd(bound), (void *)&address, &size))
		bench_fail("cannot listen on loopback");
	evhttp_set_gencb(server, accept_batch, &accepted_seq);
	write_config(ntohs(address.sin_port));
	start_helper(&helper);
	for (progress_ns = bench_now_ns(); accepted_seq < last_seq; seen_seq = accepted_seq) {
		event_base_loopexit(loop, &patience);
		event_base_loop(loop, EVLOOP_ONCE);
		if (accepted_seq != seen_seq)
			progress_ns = bench_now_ns();
		if (bench_now_ns() - progress_ns > patience.tv_sec * 1e9)
			bench_fail("the upload stalled after record %llu", accepted_seq);
	}
	peak_mb = stop_helper(&helper);
	evhttp_free(server);
	event_base_free(loop);
	return peak_mb;
}

struct cell {
	char name[32]; /* of its folder */
	u64 backlog;
	u64 last_seq;
	double start_ms;
};

static void enter(const struct cell *cell)
{
	if (chdir(folder) || (mkdir(cell->name, 0700) && errno != EEXIST) || chdir(cell->name))
		bench_fail("cannot enter %s/%s", folder, cell->name);
}

static void make_cell(struct cell *cell)
{
	struct helper helper;

	enter(cell);
	write_file("policy.json", "[\"OIL-1501\"]");
	write_config(0);
	start_helper(&helper);
	stop_helper(&helper);
	cell->last_seq = add_backlog(cell->backlog);
}

static void time_start(struct cell *cell)
{
	struct helper helper;
	double start_ms;

	enter(cell);
	start_ms = start_helper(&helper);
	stop_helper(&helper);
	if (!cell->start_ms || start_ms < cell->start_ms)
		cell->start_ms = start_ms;
}

static void compare_backlogs(struct cell *cells, size_t count)
{
	write_file("jwks.json", "{\"keys\": []}");
	for (size_t i = 0; i < count; i++)
		make_cell(&cells[i]);
	for (size_t turn = 0; turn < STARTS * count; turn++)
		time_start(&cells[turn % count]);

	puts("\n### The helper on a backlog\n");
	puts("| Records | Buffer, MB | Start-up, ms (least) | Peak memory while uploading all, MB |");
	puts("|--:|--:|--:|--:|");
	for (const struct cell *cell = cells; cell < cells + count; cell++) {
		struct stat file;

		enter(cell);
		if (stat("audit.sqlite", &file))
			bench_fail("there is no buffer");
		printf("| %llu | %.0f | %.1f | %.1f |\n", cell->backlog, file.st_size / 1e6,
		       cell->start_ms, upload_backlog(cell->last_seq));
		fflush(stdout);
	}
	putchar('\n');
}

static void remove_folder(void)
{
	if (setenv("FOLDER", folder, 1) || system("rm -r \"$FOLDER\""))
		fprintf(stderr, "cannot remove %s\n", folder);
}

static void prepare(const char *program)
{
	char *helper = file_beside(program, "../../bin/intended-verifier");

	if (!realpath(helper, helper_path))
		bench_fail("there is no %s", helper);
	free(helper);
	snprintf(folder, sizeof(folder), "%s/bench-audit-XXXXXX", getenv("TMPDIR") ?: "/var/tmp");
	if (!mkdtemp(folder) || atexit(remove_folder) || chdir(folder))
		bench_fail("cannot make %s", folder);
	for (size_t i = 0; i < RING_BATCH; i++)
		batch.records[i] = (struct intended_record){
			.kind = INTENDED_RECORD_DECISION,
			.reason = INTENDED_OK,
			.flags = INTENDED_RECORD_AUTHENTIC | INTENDED_RECORD_DIGEST,
			.bound_ns = 250000,
			.code = 1501,
			.pid = 4321,
			.uid = 1000,
			.comm = "controller",
			.kid = "key-2026-04",
			.actor = "cobot-east-3",
		};
}

int main(int argc, char **argv)
{
	size_t count = argc > 1 ? argc : 2;
	struct cell *cells = bench_alloc(count, sizeof(*cells));

	for (size_t i = 0; i < count; i++) {
		snprintf(cells[i].name, sizeof(cells[i].name), "cell-%zu", i);
		cells[i].backlog = i ? DEFAULT_BACKLOG : RING_BATCH;
		if (i && argc > 1 && (decode_u64(argv[i], &cells[i].backlog) || !cells[i].backlog))
			bench_fail("usage: bench_audit [RECORDS...]");
	}
	prepare(argv[0]);
	compare_writers();
	compare_backlogs(cells, count);
	free(cells);
	return 0;
}
