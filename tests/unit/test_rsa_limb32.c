// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The same tests, on the engine as a 32-bit machine builds it. */
#define INTENDED_LIMB_BITS 32

/* NOLINTBEGIN(bugprone-suspicious-include) */
#include "core/mont.c"
#include "core/rsa.c"
#include "test_rsa.c"
/* NOLINTEND(bugprone-suspicious-include) */
