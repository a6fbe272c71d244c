// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "link/verdict.h"

#include <ctype.h>

#include "util/encode.h"
#include "util/escape.h"

size_t verdict_token_start(const char *text, size_t len)
{
	static const char *const labels[] = { "Authorization:", "Bearer" };
	size_t at = 0;

	for (size_t i = 0;; i++) {
		size_t end;

		while (at < len && isspace((u8)text[at]))
			at++;
		if (i == ARRAY_SIZE(labels))
			return at;
		end = at + strlen(labels[i]);
		if (end < len && !strncasecmp(text + at, labels[i], end - at) &&
		    (text[end - 1] == ':' || isspace((u8)text[end])))
			at = end;
	}
}

u32 verdict_parse_code(const char *text)
{
	u64 number;

	if (decode_u64(text, &number))
		return intended_code_parse(text);
	return number <= INTENDED_MAX_CODE ? number : 0;
}

int verdict_ask(const struct intended_client *client, const char *token, size_t len,
		const struct intended_expect *expect, struct verdict *verdict, struct error *err)
{
	struct intended_request request;

	memset(&verdict->detail, 0, sizeof(verdict->detail));
	intended_request_init(&request, token, len);
	request.detail = (uintptr_t)&verdict->detail;
	if (expect->has_code)
		intended_expect_code(&request, expect->code);
	if (expect->state)
		intended_expect_state(&request, expect->state);
	if (expect->actor)
		intended_expect_actor(&request, expect->actor);

	errno = 0;
	intended_submit(client, &request, &verdict->ruling);
	if (verdict->ruling.reason == INTENDED_NO_VERDICT)
		return error_errno(err, INTENDED_DEVICE " gave no verdict");
	return 0;
}

const char *verdict_explain(const struct verdict *verdict, char *out, size_t size)
{
	const struct intended_detail *detail = &verdict->detail;
	const char *help = intended_reason_help(verdict->ruling.reason);

	if (verdict->ruling.allow || !detail->subject[0])
		snprintf(out, size, "%s", help);
	else
		snprintf(out, size, "%s (%s: found %s, wanted %s)", help, detail->subject,
			 detail->found[0] ? detail->found : "nothing",
			 detail->wanted[0] ? detail->wanted : "nothing");
	return out;
}

json_t *verdict_to_json(const struct verdict *verdict)
{
	const struct intended_verdict *ruling = &verdict->ruling;
	const struct intended_detail *detail = &verdict->detail;
	json_t *object = json_pack("{sb, ss, ss, so}", "allow", ruling->allow == 1, "reason",
				   intended_reason_name(ruling->reason), "message",
				   intended_reason_help(ruling->reason), "safe_default",
				   escape_to_json(ruling->safe_default));

	if (ruling->flags & INTENDED_VERDICT_AUTHENTIC) {
		json_object_set_new(object, "jti", escape_to_json(ruling->jti));
		json_object_set_new(object, "code",
				    ruling->code ? json_sprintf("OIL-%u", ruling->code) :
						   json_null());
		json_object_set_new(object, "safety_bit",
				    json_boolean(ruling->flags & INTENDED_VERDICT_SAFETY_BIT));
		json_object_set_new(object, "end_ms", json_integer(ruling->end_ms));
	}
	if (ruling->allow) {
		json_object_set_new(object, "left_ms",
				    json_integer(ruling->end_ms - ruling->late_ms));
		json_object_set_new(object, "repeat",
				    json_boolean(ruling->flags & INTENDED_VERDICT_REPEAT));
	} else if (detail->subject[0]) {
		json_object_set_new(object, "detail",
				    json_pack("{so, so, so}", "subject",
					      escape_to_json(detail->subject), "found",
					      escape_to_json(detail->found), "wanted",
					      escape_to_json(detail->wanted)));
	}
	return object;
}
