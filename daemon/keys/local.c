// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "keys/local.h"

#include <stdint.h>

#include "audit/audit.h"
#include "keys/revocations.h"
#include "time/attested.h"
#include "util/encode.h"
#include "util/escape.h"
#include "util/log.h"

static int read_until(const json_t *value, bool keys, u64 *until_ms, struct error *err)
{
	char date[UTC_TEXT_SIZE];
	struct attested now;

	*until_ms = UINT64_MAX;
	if (!value)
		return 0;
	if (keys || json_integer_value(value) <= 0)
		return error_set(err, -EINVAL, "only a token's revocation can end, and after 1970");
	*until_ms = json_integer_value(value);
	if (attested_now(&now) && *until_ms < now.utc_ms)
		return error_set(err, -EINVAL, "%s is past, so nothing would be revoked",
				 encode_utc(*until_ms, date));
	return 0;
}

static void record(const char *kind, const json_t *names, const json_t *until)
{
	for (size_t i = 0; i < json_array_size(names); i++) {
		const char *name = json_string_value(json_array_get(names, i));

		log_info("revoked %s \"%s\" on a local request", kind, name);
		audit_event("revoked", json_pack("{ss, ss, so*}", "source", "local", kind, name,
						 "until_ms", json_deep_copy(until)));
	}
}

json_t *local_revoke(const json_t *arguments, struct error *err)
{
	const char *kind = json_string_value(json_object_get(arguments, "kind")) ?: "";
	const json_t *until = json_object_get(arguments, "until_ms");
	const json_t *names = json_object_get(arguments, "names");
	struct intended_revocation entries[LOCAL_REVOKE_MAX_NAMES];
	size_t count = json_array_size(names);
	bool keys = !strcmp(kind, "kid");
	u64 until_ms;
	int ret;

	if ((!keys && strcmp(kind, "jti")) || !count || count > ARRAY_SIZE(entries)) {
		error_set(err, -EINVAL, "expected 1 to %zu jtis or kids", ARRAY_SIZE(entries));
		return NULL;
	}
	ret = read_until(until, keys, &until_ms, err);
	for (size_t i = 0; !ret && i < count; i++)
		ret = revocations_make(keys ? INTENDED_REVOKE_KEY : INTENDED_REVOKE_TOKEN,
				       json_string_value(json_array_get(names, i)) ?: "", until_ms,
				       &entries[i], err);
	if (!ret)
		ret = revocations_add(entries, count, NULL, err);
	if (ret < 0)
		return NULL;
	record(kind, names, until);
	return json_pack("{sb, so*}", "in_force", ret, "not_stored",
			 revocations_flush(err) ? escape_to_json(err->text) : NULL);
}
