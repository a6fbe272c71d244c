/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Known-answer tests, without which the module does not load. */
#ifndef INTENDED_SELFTEST_H
#define INTENDED_SELFTEST_H

int intended_selftest(void);

#endif
