/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Which audit records `intendedctl audit` shows, and how. */
#ifndef INTENDED_CTL_AUDIT_VIEW_H
#define INTENDED_CTL_AUDIT_VIEW_H

#include "audit/reader.h"

/* Zeroed, it shows every record as JSON. */
struct audit_view {
	bool for_people;
	u64 since_ms;
	u64 until_ms; /* exclusive; 0 for no limit */
	json_t *wanted; /* for each member's name, the values of which it must have one */
};

/* Adds the filter of the long option @name. */
int audit_view_filter(struct audit_view *view, const char *name, const char *value,
		      struct error *err);
bool audit_view_has_filter(const struct audit_view *view);
bool audit_view_selects(const struct audit_view *view, const struct reader_entry *entry);
/* With @problem, or if the line is not as the helper writes them, it is shown as quoted text. */
void audit_view_print(const struct audit_view *view, const struct reader_entry *entry,
		      const char *problem);

#endif
