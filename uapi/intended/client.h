/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A header-only client of /dev/intended, for C11 and C++17.
 *
 * Every failure reads as a denial. Nothing here allocates, and the checks never block. One thread
 * may verify while others check the same client.
 */
#ifndef INTENDED_UAPI_CLIENT_H
#define INTENDED_UAPI_CLIENT_H

/* Strict ISO C hides clock_gettime(). This takes effect if no system header came first. */
#if defined(__STRICT_ANSI__) && !defined(_POSIX_C_SOURCE) && !defined(_GNU_SOURCE)
#define _POSIX_C_SOURCE 200809L
#endif

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#include "device.h"

#ifndef CLOCK_MONOTONIC_RAW
#error "include <intended/client.h> first, or build with -D_POSIX_C_SOURCE=200809L"
#endif

/* Zeroed, it is closed, and denies everything. */
struct intended_client {
	bool is_open;
	int fd;
	const struct intended_page *page; /* NULL where the kernel refused to map it */
};

/* Returns 0 or a negative errno. After a failure the client denies everything. */
static inline int intended_open(struct intended_client *client)
{
	void *page;

	client->page = NULL;
	client->fd = open(INTENDED_DEVICE, O_RDONLY | O_CLOEXEC);
	client->is_open = client->fd >= 0;
	if (!client->is_open)
		return -errno;
	page = mmap(NULL, sizeof(*client->page), PROT_READ, MAP_SHARED, client->fd, 0);
	if (page != MAP_FAILED)
		client->page = (const struct intended_page *)page;
	return 0;
}

static inline void intended_close(struct intended_client *client)
{
	if (client->page)
		munmap((void *)(uintptr_t)client->page, sizeof(*client->page));
	if (client->is_open)
		close(client->fd);
	client->is_open = false;
	client->page = NULL;
	client->fd = -1;
}

/* The descriptor, for an event loop; or -1. */
static inline int intended_fd(const struct intended_client *client)
{
	return client->is_open ? client->fd : -1;
}

/* A length that does not fit becomes one that the kernel refuses, never a shorter one. */
static inline uint32_t intended_length(size_t len)
{
	return len < UINT32_MAX ? (uint32_t)len : UINT32_MAX;
}

/* Starts a request. The memory that a request points to must last until it is submitted. */
static inline void intended_request_init(struct intended_request *request, const char *token,
					 size_t len)
{
	memset(request, 0, sizeof(*request));
	request->token = (uintptr_t)token;
	request->token_len = intended_length(len);
}

static inline void intended_expect_code(struct intended_request *request, uint32_t code)
{
	request->flags |= INTENDED_EXPECT_CODE;
	request->expect_code = code;
}

static inline void intended_expect_state(struct intended_request *request, const char *state)
{
	request->flags |= INTENDED_EXPECT_STATE;
	request->expect_state = (uintptr_t)state;
	request->expect_state_len = intended_length(strlen(state));
}

static inline void intended_expect_actor(struct intended_request *request, const char *actor)
{
	request->flags |= INTENDED_EXPECT_ACTOR;
	request->expect_actor = (uintptr_t)actor;
	request->expect_actor_len = intended_length(strlen(actor));
}

/*
 * Returns whether the token is allowed, and always fills @verdict. If the device gave no answer,
 * the reason is INTENDED_NO_VERDICT and errno says why.
 */
static inline bool intended_submit(const struct intended_client *client,
				   const struct intended_request *request,
				   struct intended_verdict *verdict)
{
	struct intended_verify call;

	call.request = *request;
	memset(&call.verdict, 0, sizeof(call.verdict));
	if (ioctl(intended_fd(client), INTENDED_IOC_VERIFY, &call)) {
		memset(verdict, 0, sizeof(*verdict));
		memcpy(verdict->safe_default, INTENDED_FALLBACK_SAFE_DEFAULT,
		       sizeof(INTENDED_FALLBACK_SAFE_DEFAULT));
		return false;
	}
	*verdict = call.verdict;
	return verdict->allow == 1;
}

/* intended_submit() for a request with no expectations. */
static inline bool intended_verify_token(const struct intended_client *client, const char *token,
					 size_t len, struct intended_verdict *verdict)
{
	struct intended_request request;

	intended_request_init(&request, token, len);
	return intended_submit(client, &request, verdict);
}

/* Asks the kernel whether the grant stands. Always fills @grant. */
static inline bool intended_check_ioctl(const struct intended_client *client,
					struct intended_grant *grant)
{
	if (ioctl(intended_fd(client), INTENDED_IOC_CHECK, grant))
		memset(grant, 0, sizeof(*grant));
	return grant->allow == 1;
}

/* CLOCK_MONOTONIC_RAW, or the end of time if it cannot be read. */
static inline uint64_t intended_now_ns(void)
{
	struct timespec now;

	if (clock_gettime(CLOCK_MONOTONIC_RAW, &now))
		return UINT64_MAX;
	return (uint64_t)now.tv_sec * 1000000000U + (uint64_t)now.tv_nsec;
}

/* A try fails only if the kernel finishes a whole update during it. */
#define INTENDED_PAGE_TRIES 8

/* Reads from the page whether the grant stands, with no system call. Always fills @grant. */
static inline bool intended_page_check(const struct intended_page *page,
				       struct intended_grant *grant)
{
	int tries;

	memset(grant, 0, sizeof(*grant));
	for (tries = 0; tries < INTENDED_PAGE_TRIES; tries++) {
		uint32_t sequence = __atomic_load_n(&page->sequence, __ATOMIC_ACQUIRE);
		const volatile struct intended_page_slot *slot = &page->slot[sequence & 1];
		uint64_t deadline_ns = slot->deadline_ns, grant_id = slot->grant_id;
		uint32_t code = slot->code, reason = slot->reason;
		uint64_t now_ns = intended_now_ns();

		__atomic_thread_fence(__ATOMIC_ACQUIRE);
		if (__atomic_load_n(&page->sequence, __ATOMIC_RELAXED) != sequence)
			continue;

		grant->grant_id = grant_id;
		if (now_ns >= deadline_ns) {
			grant->reason = reason;
			return false;
		}
		grant->allow = 1;
		grant->reason = INTENDED_OK;
		grant->code = code;
		grant->deadline_ns = deadline_ns;
		return true;
	}
	return false;
}

/* Whether the grant stands, by the cheapest way that this client has. Always fills @grant. */
static inline bool intended_check(const struct intended_client *client,
				  struct intended_grant *grant)
{
	if (client->page && intended_page_check(client->page, grant))
		return true;
	/* Updates can outrun a reader whose clock is slow to read, which is no cause to stop. */
	if (client->page && grant->reason != INTENDED_NO_VERDICT)
		return false;
	return intended_check_ioctl(client, grant);
}

/* The question for each cycle of a control loop: may I perform action @code now? */
static inline bool intended_may(const struct intended_client *client, uint32_t code)
{
	struct intended_grant grant;

	return intended_check(client, &grant) && grant.code == code;
}

/*
 * Sleeps until no grant stands (1) or @timeout_ms is over (0; -1 waits for ever). Returns a
 * negative errno on failure, which the caller must treat as the end of the grant.
 *
 * On PREEMPT_RT the kernel's timer runs in a thread of low priority, whereas a real-time task's
 * own time-out does not. So this sleeps no longer than to the deadline that it knows of.
 */
static inline int intended_wait_end(const struct intended_client *client, int timeout_ms)
{
	struct pollfd watch = { intended_fd(client), POLLIN, 0 };
	struct intended_grant grant;

	if (watch.fd < 0)
		return -EBADF;
	for (;;) {
		uint64_t now_ns = intended_now_ns(), sleep_ms = 0;
		int ready;

		/* In a time namespace our clock can be past a deadline that still stands. */
		if (intended_check(client, &grant))
			sleep_ms = 1;
		if (grant.deadline_ns > now_ns)
			sleep_ms += (grant.deadline_ns - now_ns) / 1000000;
		if (timeout_ms >= 0 && sleep_ms > (uint64_t)timeout_ms)
			sleep_ms = (uint64_t)timeout_ms;
		ready = poll(&watch, 1, (int)sleep_ms);
		if (ready)
			return ready < 0 ? -errno : 1;
		if (timeout_ms > 0)
			timeout_ms -= (int)sleep_ms;
		if (!timeout_ms)
			return 0;
	}
}

/* Returns 0 or a negative errno, after which @status reads as a closed gate. */
static inline int intended_get_status(const struct intended_client *client,
				      struct intended_status *status)
{
	memset(status, 0, sizeof(*status));
	return ioctl(intended_fd(client), INTENDED_IOC_STATUS, status) ? -errno : 0;
}

#endif
