// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* What the time mark carries across a restart. */
#include <unistd.h>

#include "identity/highwater.h"
#include "identity/root.h"
#include "identity/statedir.h"
#include "unit.h"
#include "util/clock.h"

#define HOUR_NS (3600 * (s64)NS_PER_SEC)

static char folder[32], buffer_path[64];
static const struct config config = {
	.audit_buffer_path = buffer_path,
	.identity_rollback_tolerance_secs = 10,
	.identity_mark_settle_secs = 1800,
};

/* One run of the helper, with one sample that is @error_ns from the system clock. */
static bool run_admits(s64 error_ns)
{
	struct error err;
	bool admitted;

	assert_int_equal(highwater_start(&config, &err), 0);
	admitted = highwater_admit(clock_ns(CLOCK_REALTIME) + error_ns,
				   clock_ns(CLOCK_MONOTONIC_RAW), NS_PER_MS);
	highwater_stop();
	return admitted;
}

static int set_up(void **state)
{
	static const u8 root[IDENTITY_KEY_SIZE] = { 1 };
	struct error err;

	root_use(root);
	assert_non_null(mkdtemp(strcpy(folder, "/tmp/highwater-XXXXXX")));
	snprintf(buffer_path, sizeof(buffer_path), "%s/db", folder);
	return highwater_create(buffer_path, &err);
}

static int tear_down(void **state)
{
	char path[PATH_MAX];

	return unlink(statedir_path(buffer_path, STATE_MARK, path)) || rmdir(folder);
}

static void a_wild_first_sample_is_forgotten(void **state)
{
	assert_true(run_admits(1000 * HOUR_NS));
	assert_true(run_admits(0));
}

static void a_witnessed_first_sample_is_kept(void **state)
{
	assert_true(run_admits(0));
	assert_false(run_admits(-HOUR_NS));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup_teardown(a_wild_first_sample_is_forgotten, set_up,
						tear_down),
		cmocka_unit_test_setup_teardown(a_witnessed_first_sample_is_kept, set_up,
						tear_down),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
