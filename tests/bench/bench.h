/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Timing for the benchmarks, which print Markdown. */
#ifndef INTENDED_BENCH_H
#define INTENDED_BENCH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct bench_stats {
	double min_ns;
	double median_ns;
	double p99_ns;
	double p999_ns;
	double max_ns;
};

struct bench_case {
	const char *name;
	/* One operation; @call counts from 0. Returns whether its result was the right one. */
	bool (*run)(void *context, size_t call);
	void *context;
	/* Calls in each sample, for work too quick to time alone. 0 means 1. */
	unsigned int batch;
	struct bench_stats stats; /* for one call; set by bench_measure() */
};

enum bench_caches {
	BENCH_WARM,
	BENCH_COLD, /* other work runs through the core's own caches before each sample */
};

uint64_t bench_now_ns(void);

/* Prints the message and exits with a failure. */
void bench_fail(const char *format, ...) __attribute__((noreturn, format(printf, 1, 2)));

/* Zeroed memory, or bench_fail(). */
void *bench_alloc(size_t count, size_t size);

/* Sorts @samples_ns, of which there must be at least one. */
struct bench_stats bench_summarise(double *samples_ns, size_t count);

/*
 * Takes @rounds samples of each case, in turns, so that a busy machine slows them alike.
 * A wrong result ends the program.
 */
void bench_measure(struct bench_case *cases, size_t count, size_t rounds, enum bench_caches caches);

/* Prints a heading and a table, with each median as a multiple of the first case's. */
void bench_print(const char *title, const struct bench_case *cases, size_t count);

#endif
