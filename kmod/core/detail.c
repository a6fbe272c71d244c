// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "detail.h"

bool intended_detail_text(struct intended_detail *detail, const char *subject, const char *found,
			  const char *wanted)
{
	if (!detail)
		return false;
	snprintf(detail->subject, sizeof(detail->subject), "%s", subject);
	snprintf(detail->found, sizeof(detail->found), "%s", found);
	snprintf(detail->wanted, sizeof(detail->wanted), "%s", wanted);
	return false;
}

bool intended_detail_number(struct intended_detail *detail, const char *subject, u64 found,
			    const char *relation, u64 limit)
{
	if (!detail)
		return false;
	snprintf(detail->subject, sizeof(detail->subject), "%s", subject);
	snprintf(detail->found, sizeof(detail->found), "%llu", found);
	snprintf(detail->wanted, sizeof(detail->wanted), "%s %llu", relation, limit);
	return false;
}

bool intended_detail_add(struct intended_detail *detail, const char *wanted)
{
	static const char more[] = "...";
	size_t len, room;

	if (!detail)
		return false;
	len = strlen(detail->wanted);
	room = sizeof(detail->wanted) - len;
	if (room > 1 &&
	    (size_t)snprintf(detail->wanted + len, room, "%s%s", len ? " or " : "", wanted) < room)
		return false;
	memcpy(detail->wanted + sizeof(detail->wanted) - sizeof(more), more, sizeof(more));
	return false;
}
