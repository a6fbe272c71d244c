// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "keys/feed_format.h"

#include <curl/curl.h>
#include <stdint.h>
#include <stdlib.h>

#include "core/trust.h"

#define PAGE_ENTRIES 1000
#define MAX_TIME_MS (1ULL << 53)
/* March 1973. An expiry below this is in seconds, and would drop the entry at once. */
#define LEAST_EXPIRY_MS 100000000000ULL

char *feed_format_url(const char *base, u64 since_ms, const char *cursor)
{
	char *escaped = curl_easy_escape(NULL, cursor, 0);
	char *url;

	if (!escaped || asprintf(&url, "%s%csince=%llu&limit=%d%s%s", base,
				 strchr(base, '?') ? '&' : '?', (unsigned long long)since_ms,
				 PAGE_ENTRIES, *cursor ? "&cursor=" : "", escaped) < 0)
		url = NULL;
	curl_free(escaped);
	return url;
}

static const json_t *member(const json_t *object, const char *name)
{
	const json_t *value = json_object_get(object, name);

	return json_is_null(value) ? NULL : value;
}

static bool read_time(const json_t *value, u64 *time_ms)
{
	double number = json_number_value(value);

	if (!json_is_number(value) || number < 0 || number > MAX_TIME_MS)
		return false;
	*time_ms = number;
	return true;
}

/* An entry with a jti revokes that token, and may name the token's key as well. */
static bool read_entry(const json_t *object, struct feed_page *page)
{
	const json_t *jti = member(object, "jti"), *name = jti ?: member(object, "kid");
	struct intended_revocation *entry = &page->entries[page->count];
	struct intended_id id;

	if (!json_string_length(name))
		return false;
	/* No token with so long a name is ever admitted. */
	if (json_string_length(name) > INTENDED_MAX_STRING)
		return true;
	if (!intended_revocation_id(jti ? INTENDED_REVOKE_TOKEN : INTENDED_REVOKE_KEY,
				    json_string_value(name), &id))
		return false;
	memcpy(entry->id, &id, sizeof(entry->id));
	if (!jti || !read_time(member(object, "expiresAtMs"), &entry->until_ms) ||
	    entry->until_ms < LEAST_EXPIRY_MS)
		entry->until_ms = UINT64_MAX;
	if (!jti)
		json_array_append_new(page->kids, json_string(json_string_value(name)));
	page->count++;
	return true;
}

static int read_entries(const json_t *list, struct feed_page *page, struct error *err)
{
	if (!json_is_array(list))
		return error_set(err, -EPROTO, "it has no \"revocations\" array");
	page->entries = calloc(json_array_size(list) + 1, sizeof(*page->entries));
	page->kids = json_array();
	if (!page->entries || !page->kids)
		return error_no_memory(err);
	for (size_t i = 0; i < json_array_size(list); i++)
		page->unreadable += !read_entry(json_array_get(list, i), page);
	return 0;
}

static int read_paging(const json_t *reply, struct feed_page *page, struct error *err)
{
	const json_t *cursor = json_object_get(reply, "nextCursor");
	size_t len = json_string_length(cursor);

	if (!read_time(member(reply, "asOfMs"), &page->as_of_ms))
		return error_set(err, -EPROTO, "\"asOfMs\" is missing or is not a time");
	/* It must be there: a feed that pages in another way would seem to end early. */
	if (json_is_null(cursor))
		return 0;
	if (!len || len > FEED_MAX_CURSOR)
		return error_set(err, -EPROTO,
				 "\"nextCursor\" is neither null nor a string of 1 to %d bytes",
				 FEED_MAX_CURSOR);
	memcpy(page->next_cursor, json_string_value(cursor), len);
	return 0;
}

int feed_format_parse(const char *name, struct bytes *text, struct feed_page *page,
		      struct error *err)
{
	json_t *reply;
	int ret;

	memset(page, 0, sizeof(*page));
	reply = text_parse_json(name, text, err);
	if (!reply)
		return -EPROTO;
	ret = read_entries(member(reply, "revocations"), page, err) ?:
								      read_paging(reply, page, err);
	json_decref(reply);
	return ret ? error_prefix(err, ret, "%s: cannot understand the reply", name) : 0;
}

void feed_page_free(struct feed_page *page)
{
	free(page->entries);
	json_decref(page->kids);
}
