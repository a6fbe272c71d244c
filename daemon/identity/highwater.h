/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The stored high-water mark of attested time, which shows a rollback even across a reboot. */
#ifndef INTENDED_IDENTITY_HIGHWATER_H
#define INTENDED_IDENTITY_HIGHWATER_H

#include "config/config.h"

/*
 * For every good sample of the time source, before it is used: at @raw_ns, UTC was within @bound_ns
 * of @utc_ns. False if it lies behind the mark, and must not be used. If that lasts, tampering is
 * reported. From any thread; it never waits for the disk.
 */
bool highwater_admit(u64 utc_ns, u64 raw_ns, u64 bound_ns);

/* Writes the file of a cell that has no mark yet. */
int highwater_create(const char *buffer_path, struct error *err);
/* -EBADMSG if the file was changed or removed. */
int highwater_start(const struct config *config, struct error *err);
void highwater_stop(void);
/* The mark as it is on the disk; 0 if there is none yet. */
u64 highwater_stored_ms(void);

#endif
