/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The fixture of most tests: a newly loaded module, with its gate open and one open file. */
#ifndef SELFTESTS_CELL_H
#define SELFTESTS_CELL_H

#include <kselftest_harness.h>

#include "module.h"

/* Guests are emulated. */
#undef TEST_TIMEOUT_DEFAULT
#define TEST_TIMEOUT_DEFAULT 600

/* Each test is a process of its own. */
static struct helper helper;
static struct intended_client client = { .fd = -1 };

static inline int cell_start(const char *parameters)
{
	intended_close(&client);
	return module_reload(parameters)	 ?:
		       helper_attach(&helper)	 ?:
		       helper_open_gate(&helper) ?:
						   intended_open(&client);
}

/* clang-format off */
FIXTURE(cell) {
};
/* clang-format on */

FIXTURE_SETUP(cell)
{
	ASSERT_EQ(0, cell_start(""));
}

FIXTURE_TEARDOWN(cell)
{
	intended_close(&client);
}

#define EXPECT_VERDICT(reason, token) EXPECT_EQ(INTENDED_##reason, reason_for(&client, token))
#define EXPECT_GRANT(reason) EXPECT_EQ(INTENDED_##reason, grant_reason(&client))
#define EXPECT_GATE(reason) EXPECT_EQ(INTENDED_##reason, status_of(&client).gate)
#define SET_TRUST(...) ASSERT_EQ(0, helper_set_trust(&helper, &(struct trust){ __VA_ARGS__ }))

#endif
