// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "audit/prune.h"

#include "audit/mirror.h"
#include "audit/space.h"

/* Accepted records that stay while there is room, so that `audit tail` has something to show. */
#define KEPT_RECORDS 1000
/* Small enough that the recorder hardly waits, and that the WAL fits the reserve. */
#define PRUNE_RECORDS 2048
#define UNUSED_BYTES ((u64)16 << 20)

static bool may_shrink = true;

static u64 prunable_seq(struct head *head, u64 kept, const struct config *config)
{
	u64 seq = head->accepted_seq > kept ? head->accepted_seq - kept : 0;
	struct error err;

	/* A log that is merely behind is waited for; one that fails is not. */
	mirror_note_progress(head, config);
	return head->logged_seq < seq && !mirror_fault(&err) ? head->logged_seq : seq;
}

int prune_records(struct buffer *buffer, struct head *head, const struct config *config,
		  struct error *err)
{
	u64 seq = prunable_seq(head, space_is_short(buffer->path) ? 0 : KEPT_RECORDS, config);
	struct head *draft;
	int ret;

	if (seq <= head->pruned_seq)
		return 0;
	if (seq - head->pruned_seq > PRUNE_RECORDS)
		seq = head->pruned_seq + PRUNE_RECORDS;
	ret = store_begin(buffer->store, &draft, err);
	if (ret)
		return ret;
	store_prune(buffer->store, seq);
	may_shrink = true;
	return store_commit(buffer->store, err) ?: 1;
}

int prune_shrink(struct buffer *buffer, const struct head *head, struct error *err)
{
	int ret;

	if (space_is_short(buffer->path))
		return store_shrink(buffer->store, 0, err);
	/* Shrinking moves the records that are left, so it waits until those are few. */
	if (!may_shrink || head->pending_bytes > UNUSED_BYTES)
		return 0;
	ret = store_shrink(buffer->store, UNUSED_BYTES, err);
	may_shrink = ret > 0;
	return ret;
}
