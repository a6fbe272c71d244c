/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* One line a message on standard error, from any thread. Control characters are escaped. */
#ifndef INTENDED_UTIL_LOG_H
#define INTENDED_UTIL_LOG_H

#include "util/error.h"

enum log_level {
	LOG_LEVEL_ERROR,
	LOG_LEVEL_WARN,
	LOG_LEVEL_INFO,
	LOG_LEVEL_DEBUG,
};

void log_set_level(enum log_level level);
/* From now on lines carry a time, and a thread writes them. exit() waits briefly for it. */
int log_start_queue(struct error *err);
/* Never waits for a stalled reader of standard error once the helper runs. */
__printf(2, 3) void log_at(enum log_level level, const char *format, ...);

#define log_error(...) log_at(LOG_LEVEL_ERROR, __VA_ARGS__)
#define log_warn(...) log_at(LOG_LEVEL_WARN, __VA_ARGS__)
#define log_info(...) log_at(LOG_LEVEL_INFO, __VA_ARGS__)
#define log_debug(...) log_at(LOG_LEVEL_DEBUG, __VA_ARGS__)

#endif
