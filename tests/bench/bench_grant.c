// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The client's check of a grant, on a page laid out as the module writes it. */
#include <intended/client.h>

#include "bench.h"

#define CODE 1501
#define CALLS_PER_SAMPLE 100
#define ROUNDS 10000

static bool read_clock(void *unused, size_t call)
{
	struct timespec now;

	return !clock_gettime(CLOCK_MONOTONIC_RAW, &now);
}

static bool check_grant(void *client, size_t call)
{
	return intended_may(client, CODE);
}

int main(void)
{
	static struct intended_page page = {
		.sequence = 1,
		.slot[1] = { .deadline_ns = UINT64_MAX, .grant_id = 1, .code = CODE },
	};
	struct intended_client client = { .fd = -1, .page = &page };
	struct bench_case cases[] = {
		{ "`clock_gettime`", read_clock, NULL, CALLS_PER_SAMPLE },
		{ "`intended_may`, through the page", check_grant, &client, CALLS_PER_SAMPLE },
	};

	bench_measure(cases, 2, ROUNDS, BENCH_WARM);
	bench_print("Checking a grant", cases, 2);
	return 0;
}
