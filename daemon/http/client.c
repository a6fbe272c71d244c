// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "http/client.h"

#include <curl/curl.h>
#include <pthread.h>
#include <stdlib.h>

#include "util/address.h"
#include "util/clock.h"
#include "util/worker.h"

#define STOP_POLL_MS 50
#define API_KEY_LIMIT 4096
#define MAX_RETRY_AFTER_SECS 3600

struct transfer {
	const struct http_request *request;
	struct http_reply *reply;
	struct curl_slist *headers;
	bool too_large;
	char failure[CURL_ERROR_SIZE];
};

/* Each thread's multi handle, which holds its open connections. */
static pthread_key_t pool_key;

static void close_pool(void *pool)
{
	curl_multi_cleanup(pool);
}

static void init(void)
{
	curl_global_init(CURL_GLOBAL_DEFAULT);
	pthread_key_create(&pool_key, close_pool);
}

static CURLM *thread_pool(void)
{
	static pthread_once_t once = PTHREAD_ONCE_INIT;
	CURLM *pool;

	pthread_once(&once, init);
	pool = pthread_getspecific(pool_key);
	if (!pool) {
		pool = curl_multi_init();
		curl_multi_setopt(pool, CURLMOPT_MAXCONNECTS, (long)INTENDED_MAX_ISSUERS);
		pthread_setspecific(pool_key, pool);
	}
	return pool;
}

static size_t take_body(char *data, size_t size, size_t len, void *context)
{
	struct transfer *transfer = context;
	struct bytes *body = &transfer->reply->body;

	transfer->too_large = len > transfer->request->limit - body->len;
	return transfer->too_large || bytes_append(body, data, len) ? 0 : len;
}

/* The line is never shown, since it may hold a secret. */
static int add_header(struct transfer *transfer, const char *start, const char *rest,
		      struct error *err)
{
	struct curl_slist *headers;
	char *line;

	for (const char *next = rest; *next; next++) {
		if ((u8)*next < ' ')
			return error_set(err, -EINVAL,
					 "an HTTP header must be one line of plain text");
	}
	if (asprintf(&line, "%s%s", start, rest) < 0)
		return error_no_memory(err);
	headers = curl_slist_append(transfer->headers, line);
	free(line);
	if (!headers)
		return error_no_memory(err);
	transfer->headers = headers;
	return 0;
}

/* Read for each request, so that a new key needs no reload. */
static int add_api_key(struct transfer *transfer, const char *path, struct error *err)
{
	struct bytes text;
	const char *key;
	int ret = text_load(path, API_KEY_LIMIT, &text, err);

	if (ret)
		return error_prefix(err, ret, "cloud.api_key_file");
	key = text_trim(text.data);
	if (!*key || add_header(transfer, "Authorization: Bearer ", key, err))
		ret = error_set(err, -EINVAL, "%s must hold the API key alone, on one line", path);
	bytes_free(&text);
	return ret;
}

static int add_headers(struct transfer *transfer, struct error *err)
{
	const struct config *config = transfer->request->cloud_credentials;
	int ret = add_header(transfer, "Expect:", "", err);

	for (const char *const *line = transfer->request->headers; !ret && line && *line; line++)
		ret = add_header(transfer, "", *line, err);
	if (!ret && config && config->cloud_api_key_file)
		ret = add_api_key(transfer, config->cloud_api_key_file, err);
	if (!ret && config && config->verifier_tenant_id)
		ret = add_header(transfer, "x-tenant-id: ", config->verifier_tenant_id, err);
	return ret;
}

static bool configure(CURL *easy, struct transfer *transfer, enum url_kind kind)
{
	const struct http_request *request = transfer->request;
	bool failed = false;

#define SET(option, value) (failed |= curl_easy_setopt(easy, CURLOPT_##option, value) != CURLE_OK)
	SET(URL, request->url);
	SET(PROTOCOLS_STR, request->allow_file ? "https,http,file" : "https,http");
	SET(SSLVERSION, (long)CURL_SSLVERSION_TLSv1_2);
	SET(USERAGENT, "intended-verifier/" INTENDED_VERSION);
	SET(HTTPHEADER, transfer->headers);
	SET(TIMEOUT_MS, request->timeout_ms);
	SET(NOSIGNAL, 1L);
	SET(QUICK_EXIT, 1L); /* or giving up would wait for a hung name server */
	SET(WRITEFUNCTION, take_body);
	SET(WRITEDATA, transfer);
	SET(ERRORBUFFER, transfer->failure);
	if (kind == URL_HTTP_LOOPBACK || kind == URL_HTTPS_LOOPBACK)
		SET(PROXY, "");
	if (request->ca_file) {
		SET(CAINFO, request->ca_file);
		SET(CAPATH, NULL);
		SET(CA_CACHE_TIMEOUT, 0L);
	}
	if (request->body) {
		SET(POSTFIELDSIZE_LARGE, (curl_off_t)request->body_len);
		SET(POSTFIELDS, request->body);
	}
#undef SET
	return !failed;
}

static CURLcode perform(CURLM *pool, CURL *easy)
{
	CURLcode code = CURLE_ABORTED_BY_CALLBACK;
	CURLMsg *message = NULL;
	int count;

	if (curl_multi_add_handle(pool, easy))
		return CURLE_OUT_OF_MEMORY;
	while (!worker_stopping() && !curl_multi_perform(pool, &count)) {
		message = curl_multi_info_read(pool, &count);
		if (message || curl_multi_poll(pool, NULL, 0, STOP_POLL_MS, NULL))
			break;
	}
	if (message)
		code = message->data.result;
	curl_multi_remove_handle(pool, easy);
	return code;
}

static int explain(const struct transfer *transfer, CURLcode code, struct error *err)
{
	const char *cause = transfer->failure[0] ? transfer->failure : curl_easy_strerror(code);
	const char *url = transfer->request->url;

	if (transfer->too_large)
		return error_set(err, -EFBIG, "%s: the reply is over the limit of %zu bytes", url,
				 transfer->request->limit);
	if (code == CURLE_ABORTED_BY_CALLBACK)
		return error_set(err, -ECANCELED, "%s: the request was given up", url);
	if (code == CURLE_PEER_FAILED_VERIFICATION)
		return error_set(err, -EIO, "%s: %s; check the system clock and the CA file", url,
				 cause);
	return error_set(err, code == CURLE_OPERATION_TIMEDOUT ? -ETIMEDOUT : -EIO, "%s: %s", url,
			 cause);
}

static void read_head(CURL *easy, struct http_reply *reply)
{
	struct curl_header *etag;
	curl_off_t secs = 0;

	curl_easy_getinfo(easy, CURLINFO_RESPONSE_CODE, &reply->status);
	/* Capped, so that one wrong reply cannot silence a job for days. */
	curl_easy_getinfo(easy, CURLINFO_RETRY_AFTER, &secs);
	if (secs > 0)
		reply->retry_after_ms =
			(secs < MAX_RETRY_AFTER_SECS ? secs : MAX_RETRY_AFTER_SECS) * MS_PER_SEC;
	if (!curl_easy_header(easy, "ETag", 0, CURLH_HEADER, -1, &etag) &&
	    strlen(etag->value) < sizeof(reply->etag))
		snprintf(reply->etag, sizeof(reply->etag), "%s", etag->value);
}

static int exchange(struct transfer *transfer, enum url_kind kind, struct error *err)
{
	CURLM *pool = thread_pool();
	CURL *easy = curl_easy_init();
	CURLcode code = CURLE_FAILED_INIT;

	if (pool && easy && configure(easy, transfer, kind) &&
	    !bytes_append(&transfer->reply->body, "", 0))
		code = perform(pool, easy);
	if (!code && kind == URL_FILE)
		transfer->reply->status = 200;
	else if (!code)
		read_head(easy, transfer->reply);
	curl_easy_cleanup(easy);
	return code ? explain(transfer, code, err) : 0;
}

int http_fetch(const struct http_request *request, struct http_reply *reply, struct error *err)
{
	struct transfer transfer = { .request = request, .reply = reply };
	enum url_kind kind = url_classify(request->url);
	int ret;

	*reply = (struct http_reply){ 0 };
	if (kind == URL_WITH_PASSWORD)
		return error_set(err, -EINVAL, "a URL must not hold a user name or a password");
	if (kind == URL_INVALID || (kind == URL_FILE && !request->allow_file))
		return error_set(err, -EINVAL, "%s is not an http:// or https:// URL",
				 request->url);
	if (kind == URL_HTTP && request->cloud_credentials)
		return error_set(err, -EINVAL, "%s: credentials are sent over https:// only",
				 request->url);

	ret = add_headers(&transfer, err);
	if (!ret)
		ret = exchange(&transfer, kind, err);
	curl_slist_free_all(transfer.headers);
	if (ret)
		bytes_free(&reply->body);
	return ret;
}

int http_reply_error(const char *url, const struct http_reply *reply, struct error *err)
{
	json_t *body = json_loadb(reply->body.data, reply->body.len, 0, NULL);
	json_t *error = json_object_get(body, "error");
	const char *code = json_string_value(json_object_get(error, "code"));
	const char *message = json_string_value(
		json_is_object(error) ? json_object_get(error, "message") : error);
	bool redirect = reply->status / 100 == 3 && reply->status != 304;

	/* A refusal may quote the credential. */
	if (reply->status == 401 || reply->status == 403)
		message = NULL;
	error_set(err, -EPROTO, "%s answered HTTP %ld%s%.64s%s%.256s%s", url, reply->status,
		  code ? " " : "", code ? code : "", message ? ": " : "", message ? message : "",
		  redirect ? "; redirects are not followed, so give the final URL" : "");
	json_decref(body);
	return -EPROTO;
}
