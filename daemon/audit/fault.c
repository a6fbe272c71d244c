// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "audit/fault.h"

#include "util/log.h"

void fault_set(struct fault *fault, const struct error *err)
{
	struct error now = { "" };
	bool changed;

	if (err)
		error_set(&now, 0, "%s fails: %s", fault->activity, err->text);
	pthread_mutex_lock(&fault->lock);
	changed = strcmp(now.text, fault->err.text);
	fault->err = now;
	pthread_mutex_unlock(&fault->lock);

	if (changed && err)
		log_warn("audit: %s", now.text);
	else if (changed)
		log_info("audit: %s works again", fault->activity);
}

bool fault_get(struct fault *fault, struct error *err)
{
	pthread_mutex_lock(&fault->lock);
	*err = fault->err;
	pthread_mutex_unlock(&fault->lock);
	return err->text[0];
}
