// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "audit/batch.h"

#define ZLIB_CONST
#include <zlib.h>

#include "http/client.h"

#define GZIP_WINDOW_BITS (MAX_WBITS + 16)
#define ZLIB_MEMORY_LEVEL 8
/* Much of a record is digests, on which more effort gains little. */
#define ZLIB_LEVEL 3

#define REPLY_LIMIT ((size_t)4 << 20) /* some collectors answer for each line */
#define TIMEOUT_MS 20000
#define SLOWEST_BYTES_PER_MS 8

static int squeeze(z_stream *stream, const char *text, size_t len, int flush, struct bytes *out)
{
	u8 chunk[16384];

	stream->next_in = (const u8 *)text;
	stream->avail_in = len;
	do {
		stream->next_out = chunk;
		stream->avail_out = sizeof(chunk);
		if (deflate(stream, flush) == Z_STREAM_ERROR ||
		    bytes_append(out, chunk, sizeof(chunk) - stream->avail_out))
			return -ENOMEM;
	} while (!stream->avail_out);
	return 0;
}

static int pack_lines(struct batch *batch, z_stream *stream, struct reader *reader, u64 end_seq,
		      size_t limit_bytes, struct error *err)
{
	struct reader_entry entry;

	while (batch->last_seq < end_seq) {
		int ret = reader_next(reader, &entry, err);

		if (ret <= 0)
			return ret;
		if (batch->plain_bytes && batch->plain_bytes + entry.len + 1 > limit_bytes)
			break;
		if (squeeze(stream, entry.line, entry.len, Z_NO_FLUSH, &batch->gzip) ||
		    squeeze(stream, "\n", 1, Z_NO_FLUSH, &batch->gzip))
			return error_no_memory(err);
		batch->plain_bytes += entry.len + 1;
		batch->last_seq = entry.seq;
	}
	return 0;
}

int batch_pack(struct batch *batch, struct reader *reader, const struct head *head, u64 end_seq,
	       size_t limit_bytes, struct error *err)
{
	z_stream stream = { 0 };
	int ret;

	*batch = (struct batch){ .first_seq = head->accepted_seq + 1,
				 .last_seq = head->accepted_seq };
	memcpy(batch->chain, head->chain, sizeof(batch->chain));
	if (deflateInit2(&stream, ZLIB_LEVEL, Z_DEFLATED, GZIP_WINDOW_BITS, ZLIB_MEMORY_LEVEL,
			 Z_DEFAULT_STRATEGY) != Z_OK)
		return error_no_memory(err);
	reader_seek(reader, head->accepted_seq);
	ret = pack_lines(batch, &stream, reader, end_seq, limit_bytes, err);
	if (!ret && squeeze(&stream, "", 0, Z_FINISH, &batch->gzip))
		ret = error_no_memory(err);
	deflateEnd(&stream);
	return ret;
}

/* A proxy's sign-in page comes with status 200 too. */
static bool is_web_page(const struct bytes *body)
{
	return body->len &&
	       (strcasestr(body->data, "<!doctype html") || strcasestr(body->data, "<html"));
}

int batch_send(const struct batch *batch, const struct config *config, long *retry_after_ms,
	       struct error *err)
{
	char key[96];
	const char *const headers[] = { "Content-Type: application/x-ndjson",
					"Content-Encoding: gzip", key, NULL };
	const struct http_request request = {
		.url = config->audit_upload_url,
		.headers = headers,
		.body = batch->gzip.data,
		.body_len = batch->gzip.len,
		.limit = REPLY_LIMIT,
		.timeout_ms = TIMEOUT_MS + batch->gzip.len / SLOWEST_BYTES_PER_MS,
		.ca_file = config->cloud_ca_file,
		.cloud_credentials = config,
	};
	struct http_reply reply;
	int ret;

	snprintf(key, sizeof(key), "Idempotency-Key: %s-%llu-%llu", batch->chain, batch->first_seq,
		 batch->last_seq);
	ret = http_fetch(&request, &reply, err);
	if (ret)
		return -EIO;
	*retry_after_ms = reply.retry_after_ms;
	if (reply.status / 100 != 2)
		ret = http_reply_error(request.url, &reply, err);
	else if (is_web_page(&reply.body))
		ret = error_set(err, -EPROTO,
				"audit.upload_url answered with a web page, as no collector does");
	bytes_free(&reply.body);
	return reply.status == 413 ? -EMSGSIZE : ret;
}
