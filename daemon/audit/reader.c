// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "audit/reader.h"

#include <stdlib.h>

#include "audit/db.h"
#include "audit/line.h"

#define CHUNK_RECORDS 256
#define CHUNK_BYTES ((size_t)256 << 10)

struct row {
	u64 seq;
	size_t offset;
	size_t len;
};

struct reader {
	char *path;
	sqlite3 *db;
	struct seal *seal;
	struct head head;
	struct head anchor;
	bool head_is_authentic;

	u64 done_seq;
	char done_mac[SEAL_MAC_SIZE]; /* empty if that record was not seen to be good */

	size_t count, next;
	struct row rows[CHUNK_RECORDS];
	struct bytes text;
};

int reader_open(const char *path, const struct seal_keys *keys, bool any_disk,
		struct reader **result, struct error *err)
{
	struct reader *reader = calloc(1, sizeof(*reader));
	struct head none = { 0 };
	int ret = 0;

	*result = NULL;
	if (!reader)
		return error_no_memory(err);
	reader->path = strdup(path);
	if (!reader->path)
		ret = error_no_memory(err);
	if (!ret && keys) {
		reader->seal = seal_create(keys, err);
		ret = reader->seal ? 0 : -ENOMEM;
	}
	if (!ret)
		ret = db_open(path, any_disk ? DB_ANY_DISK : 0, &reader->db, err);
	if (ret == -ENOENT && keys)
		ret = head_read_anchor(&reader->anchor, reader->seal, path, err) ?:
			      head_check_anchor(&none, &reader->anchor, err)	 ?:
			      error_set(err, -ENOENT, "there is no audit buffer here");
	if (ret) {
		reader_close(reader);
		return error_prefix(err, ret, "%s", path);
	}
	*result = reader;
	return 0;
}

void reader_close(struct reader *reader)
{
	if (!reader)
		return;
	sqlite3_close(reader->db);
	seal_destroy(reader->seal);
	bytes_free(&reader->text);
	free(reader->path);
	free(reader);
}

static void end_transaction(struct reader *reader)
{
	sqlite3_exec(reader->db, "ROLLBACK", NULL, NULL, NULL);
}

/* With no head to go by, the table itself says which records there are. */
static int span_table(struct reader *reader, struct error *err)
{
	s64 first, last;
	int ret;

	memset(&reader->head, 0, sizeof(reader->head));
	ret = db_number(reader->db, "SELECT min(seq) FROM records WHERE seq > 0", &first, err) ?:
		      db_number(reader->db, "SELECT max(seq) FROM records", &last, err);
	if (!ret && first > 0) {
		reader->head.pruned_seq = first - 1;
		reader->head.last_seq = last;
	}
	return ret;
}

static int load_head(struct reader *reader, struct error *err)
{
	struct error ignored;
	int ret = db_run(reader->db, "BEGIN", err);

	if (ret)
		return ret;
	ret = db_read_head(reader->db, reader->seal, &reader->head, err);
	reader->head_is_authentic = !ret && reader->head.chain[0];
	if (reader->head_is_authentic)
		ret = db_check_bounds(reader->db, &reader->head, err);
	else if (ret == -EBADMSG)
		span_table(reader, &ignored);
	else if (!ret && !reader->seal)
		ret = span_table(reader, err);
	end_transaction(reader);
	return ret;
}

/* The anchor is read first, so that it cannot be newer than the head. */
static int load_anchor_and_head(struct reader *reader, struct error *err)
{
	struct error anchor_err;
	int anchor_ret, ret;

	anchor_ret = head_read_anchor(&reader->anchor, reader->seal, reader->path, &anchor_err);
	ret = load_head(reader, err);
	if (ret)
		return ret;
	if (anchor_ret) {
		*err = anchor_err;
		return anchor_ret;
	}
	return head_check_anchor(&reader->head, &reader->anchor, err);
}

int reader_refresh(struct reader *reader, struct head *head, struct error *err)
{
	int ret = reader->seal ? load_anchor_and_head(reader, err) : load_head(reader, err);

	/* The very first anchor may have been written between the two reads. */
	if (ret == -EBADMSG && reader->seal && !reader->anchor.chain[0])
		ret = load_anchor_and_head(reader, err);
	*head = reader->head;
	return ret ? error_prefix(err, ret, "%s", reader->path) : 0;
}

void reader_seek(struct reader *reader, u64 after_seq)
{
	if (after_seq < reader->head.pruned_seq)
		after_seq = reader->head.pruned_seq;
	if (after_seq != reader->done_seq)
		reader->done_mac[0] = '\0';
	reader->done_seq = after_seq;
	reader->count = 0;
	reader->next = 0;
}

static int keep_row(struct reader *reader, sqlite3_stmt *query, struct error *err)
{
	const char *line = sqlite3_column_blob(query, 1);
	struct row *row = &reader->rows[reader->count];

	if (!line && sqlite3_errcode(reader->db) == SQLITE_NOMEM)
		return error_no_memory(err);
	row->seq = sqlite3_column_int64(query, 0);
	row->offset = reader->text.len;
	row->len = sqlite3_column_bytes(query, 1);
	if (row->seq <= (reader->count ? row[-1].seq : reader->done_seq) ||
	    row->seq > reader->head.last_seq)
		return error_set(err, -EBADMSG,
				 "the database is damaged: its rows are out of order");
	if (bytes_append(&reader->text, line ?: "", row->len) || bytes_append(&reader->text, "", 1))
		return error_no_memory(err);
	reader->count++;
	return 0;
}

static int read_rows(struct reader *reader, struct error *err)
{
	sqlite3_stmt *query;
	int ret;

	ret = db_prepare(reader->db,
			 "SELECT seq, line FROM records WHERE seq > ? AND seq <= ? ORDER BY seq",
			 &query, err);
	if (ret)
		return ret;
	sqlite3_bind_int64(query, 1, reader->done_seq);
	sqlite3_bind_int64(query, 2, reader->head.last_seq);
	while (!ret && reader->count < CHUNK_RECORDS && reader->text.len < CHUNK_BYTES) {
		ret = db_result(reader->db, sqlite3_step(query), err);
		if (ret || !sqlite3_data_count(query))
			break;
		ret = keep_row(reader, query, err);
	}
	sqlite3_finalize(query);
	/* The rows before a failure are handed out first. It comes up again after them. */
	return reader->count ? 0 : ret;
}

/* The head of the same snapshot tells pruned records from deleted ones. */
static int read_chunk(struct reader *reader, struct error *err)
{
	struct head now = { 0 };
	int ret = db_run(reader->db, "BEGIN", err);

	if (!ret && reader->head_is_authentic)
		ret = db_read_head(reader->db, reader->seal, &now, err);
	reader_seek(reader, now.pruned_seq > reader->done_seq ? now.pruned_seq : reader->done_seq);
	reader->text.len = 0;
	if (!ret)
		ret = read_rows(reader, err);
	end_transaction(reader);
	return ret;
}

static bool ends_otherwise(const struct head *head, u64 seq, const char *mac)
{
	return head->chain[0] && head->last_seq == seq && strcmp(head->last_mac, mac);
}

static int check_entry(struct reader *reader, const struct reader_entry *entry, struct error *err)
{
	char prev[SEAL_MAC_SIZE], mac[SEAL_MAC_SIZE];
	struct line_links links;
	int ret;

	memcpy(prev, reader->done_mac, sizeof(prev));
	reader->done_mac[0] = '\0';
	ret = seal_check(reader->seal, SEAL_RECORD, entry->line, entry->len, mac) ?:
		      line_parse_links(entry->line, entry->len, &links);
	if (ret == -ENOMEM)
		return error_set(err, ret, "out of memory");
	if (ret)
		return error_set(err, ret, "record %llu was changed", entry->seq);
	if (reader->head_is_authentic && strcmp(links.chain, reader->head.chain))
		return error_set(err, -EBADMSG, "record %llu is from another chain", entry->seq);
	if (links.seq != entry->seq)
		return error_set(err, -EBADMSG,
				 "record %llu is out of order: number %llu stands there",
				 entry->seq, links.seq);
	if ((prev[0] && strcmp(links.prev, prev)) ||
	    ends_otherwise(&reader->head, links.seq, mac) ||
	    ends_otherwise(&reader->anchor, links.seq, mac))
		return error_set(err, -EBADMSG, "record %llu is from another copy of the chain",
				 entry->seq);
	memcpy(reader->done_mac, mac, sizeof(mac));
	return 0;
}

static int skip_missing(struct reader *reader, u64 last_seq, struct error *err)
{
	u64 first_seq = reader->done_seq + 1;

	reader->done_seq = last_seq;
	reader->done_mac[0] = '\0';
	if (first_seq == last_seq)
		return error_set(err, -EBADMSG, "record %llu is missing", first_seq);
	return error_set(err, -EBADMSG, "record %llu is missing, and so are those up to %llu",
			 first_seq, last_seq);
}

static int next_entry(struct reader *reader, struct reader_entry *entry, struct error *err)
{
	const struct row *row;
	int ret = 0;

	if (reader->next == reader->count && reader->done_seq < reader->head.last_seq)
		ret = read_chunk(reader, err);
	*entry = (struct reader_entry){ reader->done_seq + 1 };
	if (ret == -EBADMSG)
		reader->done_seq = reader->head.last_seq;
	if (ret)
		return error_prefix(err, ret, "record %llu cannot be read", entry->seq);
	if (reader->done_seq >= reader->head.last_seq)
		return 0;
	if (reader->next == reader->count)
		return reader->seal ? skip_missing(reader, reader->head.last_seq, err) : 0;

	row = &reader->rows[reader->next];
	if (row->seq != entry->seq && reader->seal)
		return skip_missing(reader, row->seq - 1, err);
	reader->next++;
	reader->done_seq = row->seq;
	*entry = (struct reader_entry){ row->seq, reader->text.data + row->offset, row->len };
	return reader->seal ? check_entry(reader, entry, err) ?: 1 : 1;
}

int reader_next(struct reader *reader, struct reader_entry *entry, struct error *err)
{
	int ret = next_entry(reader, entry, err);

	return ret < 0 ? error_prefix(err, ret, "%s", reader->path) : ret;
}
