// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "audit/head.h"

#include <stdlib.h>
#include <sys/random.h>

#include "audit/files.h"
#include "util/encode.h"
#include "util/file.h"

#define ANCHOR_LIMIT 4096

/* clang-format off */
#define COUNTER(member) { #member, offsetof(struct head, member) }
/* clang-format on */

static const struct {
	const char *name;
	size_t offset;
} counters[] = {
	COUNTER(last_seq),    COUNTER(pruned_seq),    COUNTER(anchored),     COUNTER(instance),
	COUNTER(number),      COUNTER(drained),	      COUNTER(logged_seq),   COUNTER(accepted_seq),
	COUNTER(offered_seq), COUNTER(pending_bytes), COUNTER(gap_start_ms), COUNTER(commits),
};

int head_init(struct head *head, struct error *err)
{
	u8 chain[HEAD_CHAIN_DIGITS / 2];

	if (getrandom(chain, sizeof(chain), 0) != sizeof(chain))
		return error_errno(err, "cannot name a new audit chain");
	memset(head, 0, sizeof(*head));
	encode_hex(chain, sizeof(chain), head->chain);
	memset(head->last_mac, '0', SEAL_MAC_DIGITS);
	return 0;
}

int head_encode(const struct head *head, struct seal *seal, enum seal_use use, struct bytes *text)
{
	char part[128], mac[SEAL_MAC_SIZE];
	int len, ret;

	len = snprintf(part, sizeof(part), "{\"format\":%d,\"chain\":\"%s\",\"last_mac\":\"%s\"",
		       HEAD_FORMAT, head->chain, head->last_mac);
	ret = bytes_append(text, part, len);
	for (size_t i = 0; !ret && i < ARRAY_SIZE(counters); i++) {
		/* Signed, since that is all that Jansson reads. The bits come back the same. */
		const s64 *value = (const void *)head + counters[i].offset;

		len = snprintf(part, sizeof(part), ",\"%s\":%lld", counters[i].name, *value);
		ret = bytes_append(text, part, len);
	}
	return ret ?: seal_line(seal, use, text, mac);
}

static int unpack(struct head *head, json_t *object)
{
	const char *chain, *last_mac;
	int format;

	if (json_unpack(object, "{s:i}", "format", &format) || format != HEAD_FORMAT ||
	    json_unpack(object, "{s:s, s:s}", "chain", &chain, "last_mac", &last_mac))
		return -EPROTONOSUPPORT;
	memset(head, 0, sizeof(*head));
	snprintf(head->chain, sizeof(head->chain), "%s", chain);
	snprintf(head->last_mac, sizeof(head->last_mac), "%s", last_mac);
	for (size_t i = 0; i < ARRAY_SIZE(counters); i++) {
		s64 *value = (void *)head + counters[i].offset;

		*value = json_integer_value(json_object_get(object, counters[i].name));
	}
	return 0;
}

int head_decode(struct head *head, struct seal *seal, enum seal_use use, const char *text,
		size_t len, struct error *err)
{
	const char *name = use == SEAL_ANCHOR ? "anchor" : "head";
	char mac[SEAL_MAC_SIZE];
	json_t *object;
	int ret;

	ret = seal_check(seal, use, text, len, mac);
	if (ret == -EBADMSG)
		return error_set(err, ret, "the chain's %s was changed, or made with another key",
				 name);
	object = ret ? NULL : json_loadb(text, len, 0, NULL);
	if (!object)
		return error_no_memory(err);
	ret = unpack(head, object);
	json_decref(object);
	if (ret)
		return error_set(err, ret, "a newer release wrote the chain's %s; upgrade", name);
	return 0;
}

int head_write_anchor(const struct head *head, struct seal *seal, const char *buffer_path,
		      struct error *err)
{
	struct bytes text = { 0 };
	char path[PATH_MAX];
	int ret;

	if (head_encode(head, seal, SEAL_ANCHOR, &text))
		ret = error_no_memory(err);
	else
		ret = file_replace(files_path(buffer_path, FILES_ANCHOR, path), text.data, text.len,
				   0600, err);
	bytes_free(&text);
	return ret;
}

int head_read_anchor(struct head *anchor, struct seal *seal, const char *buffer_path,
		     struct error *err)
{
	struct bytes text = { 0 };
	char path[PATH_MAX];
	int ret;

	memset(anchor, 0, sizeof(*anchor));
	ret = file_read(files_path(buffer_path, FILES_ANCHOR, path), ANCHOR_LIMIT, &text, err);
	if (ret == -ENOENT)
		return 0;
	if (ret)
		return ret == -EFBIG ? -EBADMSG : ret;
	ret = head_decode(anchor, seal, SEAL_ANCHOR, text.data, text.len, err);
	bytes_free(&text);
	return ret;
}

int head_check_anchor(const struct head *head, const struct head *anchor, struct error *err)
{
	if (!anchor->chain[0])
		return head->anchored ? error_set(err, -EBADMSG, "the anchor was deleted") : 0;
	if (!head->chain[0])
		return error_set(err, -EBADMSG,
				 "the buffer was deleted or emptied; it reached record %llu",
				 anchor->last_seq);
	if (strcmp(head->chain, anchor->chain))
		return error_set(err, -EBADMSG,
				 "the buffer was replaced: it holds chain %s, not %s", head->chain,
				 anchor->chain);
	if (head->last_seq < anchor->last_seq)
		return error_set(
			err, -EBADMSG,
			"record %llu is missing: the buffer is an older copy of one that reached record %llu",
			head->last_seq + 1, anchor->last_seq);
	if (head->last_seq == anchor->last_seq && strcmp(head->last_mac, anchor->last_mac))
		return error_set(err, -EBADMSG, "record %llu is not the one that was anchored",
				 head->last_seq);
	return 0;
}
