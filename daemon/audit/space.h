/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * Disk space for the buffer. A reserve file holds some back. When the disk fills, the gate shuts
 * and the reserve is released, so that the ring can still be stored and the backlog pruned.
 */
#ifndef INTENDED_AUDIT_SPACE_H
#define INTENDED_AUDIT_SPACE_H

#include "util/error.h"

enum space {
	SPACE_AMPLE, /* the reserve is held, and there is room beside it */
	SPACE_SHORT, /* new tokens must wait; records can be stored */
	SPACE_NONE, /* what is left is for pruning */
};

/* Takes or releases the reserve as need be. Below SPACE_AMPLE, @err says why. */
enum space space_review(const char *buffer_path, struct error *err);
/* For a write that failed although there seemed to be room, as under a quota. */
void space_release(const char *buffer_path);
/* Whether the reserve was given up. Any thread may ask. */
bool space_is_short(const char *buffer_path);
/* -ENOSPC if writing to the file @path would use up the released reserve. */
int space_check_neighbour(const char *buffer_path, const char *path, struct error *err);

#endif
