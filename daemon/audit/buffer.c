// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "audit/buffer.h"

#include "identity/identity.h"
#include "identity/tamper.h"

_Static_assert(SEAL_KEY_SIZE == IDENTITY_KEY_SIZE, "the keys are derived in place");

void buffer_derive_keys(struct seal_keys *keys)
{
	identity_derive_key("audit-chain", keys->key[SEAL_RECORD]);
	identity_derive_key("audit-head", keys->key[SEAL_HEAD]);
	identity_derive_key("audit-anchor", keys->key[SEAL_ANCHOR]);
}

int buffer_init(struct buffer *buffer, const char *path, const char *suffix, struct error *err)
{
	files_path(path, suffix, buffer->path);
	buffer_derive_keys(&buffer->keys);
	buffer->broken = false;
	buffer->store = store_create(buffer->path, &buffer->keys, err);
	return buffer->store ? 0 : -ENOMEM;
}

void buffer_uninit(struct buffer *buffer)
{
	store_destroy(buffer->store);
	buffer->store = NULL;
	explicit_bzero(&buffer->keys, sizeof(buffer->keys));
}

int buffer_judge(struct buffer *buffer, int ret, const struct error *err)
{
	if (ret == -EBADMSG && !atomic_exchange(&buffer->broken, true))
		tamper_report("audit_chain", "%s", err->text);
	return ret;
}
