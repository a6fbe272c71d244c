// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "bench.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

/* Several times any current core's L2, which holds code as well as data. */
#define EVICT_BYTES (8 << 20)
#define CACHE_LINE_BYTES 64
#define WARM_TURNS 200

uint64_t bench_now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC_RAW, &now);
	return (uint64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

void bench_fail(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	fputs("bench: ", stderr);
	vfprintf(stderr, format, arguments);
	fputc('\n', stderr);
	va_end(arguments);
	exit(EXIT_FAILURE);
}

void *bench_alloc(size_t count, size_t size)
{
	void *memory = calloc(count, size);

	if (!memory)
		bench_fail("no memory for %zu items of %zu bytes", count, size);
	return memory;
}

static int compare_samples(const void *left, const void *right)
{
	double a = *(const double *)left, b = *(const double *)right;

	return (a > b) - (a < b);
}

struct bench_stats bench_summarise(double *samples_ns, size_t count)
{
	qsort(samples_ns, count, sizeof(*samples_ns), compare_samples);
	return (struct bench_stats){
		.min_ns = samples_ns[0],
		.median_ns = samples_ns[count / 2],
		.p99_ns = samples_ns[(count - 1) - (count - 1) / 100],
		.p999_ns = samples_ns[(count - 1) - (count - 1) / 1000],
		.max_ns = samples_ns[count - 1],
	};
}

static void evict_caches(void)
{
	static volatile unsigned char other_work[EVICT_BYTES];

	for (size_t i = 0; i < EVICT_BYTES; i += CACHE_LINE_BYTES)
		other_work[i]++;
}

static double sample_ns(const struct bench_case *timed, size_t round)
{
	size_t batch = timed->batch ? timed->batch : 1;
	uint64_t start_ns = bench_now_ns();

	for (size_t call = round * batch; call < (round + 1) * batch; call++) {
		if (!timed->run(timed->context, call))
			bench_fail("\"%s\" gave a wrong result on call %zu", timed->name, call);
	}
	return (double)(bench_now_ns() - start_ns) / (double)batch;
}

void bench_measure(struct bench_case *cases, size_t count, size_t rounds, enum bench_caches caches)
{
	double *samples_ns = bench_alloc(count * rounds, sizeof(*samples_ns));
	/* With one sample a turn, the cases would cool each other's caches. */
	size_t turn = caches == BENCH_WARM ? 1 + rounds / WARM_TURNS : 1;

	for (size_t first = 0; first < rounds; first += turn) {
		for (size_t i = 0; i < count; i++) {
			if (caches == BENCH_COLD)
				evict_caches();
			for (size_t round = first; round < first + turn && round < rounds; round++)
				samples_ns[i * rounds + round] = sample_ns(&cases[i], round);
		}
	}
	for (size_t i = 0; i < count; i++)
		cases[i].stats = bench_summarise(samples_ns + i * rounds, rounds);
	free(samples_ns);
}

static void print_microseconds(double ns)
{
	printf(" %.*f |", ns < 1e3 ? 3 : ns < 1e6 ? 1 : 0, ns / 1e3);
}

void bench_print(const char *title, const struct bench_case *cases, size_t count)
{
	printf("### %s\n\n", title);
	puts("| Case | Ratio | Median µs | p99 µs | p99.9 µs | Max µs |");
	puts("|---|--:|--:|--:|--:|--:|");
	for (size_t i = 0; i < count; i++) {
		const struct bench_stats *stats = &cases[i].stats;
		double ratio = stats->median_ns / cases[0].stats.median_ns;

		printf("| %s | %.*f |", cases[i].name, ratio < 0.1 ? 3 : 2, ratio);
		print_microseconds(stats->median_ns);
		print_microseconds(stats->p99_ns);
		print_microseconds(stats->p999_ns);
		print_microseconds(stats->max_ns);
		putchar('\n');
	}
	putchar('\n');
	fflush(stdout);
}
