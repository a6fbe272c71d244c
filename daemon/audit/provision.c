// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "audit/provision.h"

#include "audit/buffer.h"
#include "audit/events.h"
#include "util/escape.h"

static int write_first_event(struct store *store, json_t *fields, struct error *err)
{
	struct head *draft;
	int ret = store_begin(store, &draft, err);

	if (ret)
		return ret;
	events_append_now(store, "provisioned", json_incref(fields));
	return store_commit(store, err) ?: store_anchor(store, err);
}

int audit_start_chain(const struct config *config, const char *old_buffer, json_t *fields,
		      struct error *err)
{
	struct buffer buffer;
	int ret;

	fields = fields ?: json_object();
	if (old_buffer)
		json_object_set_new(fields, "old_buffer", escape_to_json(old_buffer));
	ret = buffer_init(&buffer, config->audit_buffer_path, "", err) ?:
		      write_first_event(buffer.store, fields, err);
	buffer_uninit(&buffer);
	json_decref(fields);
	return ret;
}
