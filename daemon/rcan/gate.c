// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "rcan/gate.h"

#include <errno.h>
#include <stdatomic.h>

#include "link/link.h"
#include "util/log.h"
#include "util/worker.h"

#define RETRY_MS 500

/* A thread of its own, since the one that hashes can be busy for minutes. */
static struct worker *worker;
static atomic_bool wanted;

static long step(void *context, const struct config *config)
{
	struct error err;
	int ret = link_hold(wanted, &err);

	/* Workers are woken when a session begins. */
	if (!ret || ret == -ENOTCONN)
		return WORKER_IDLE;
	log_error("rcan: cannot tell the module whether to hold the gate: %s", err.text);
	return RETRY_MS;
}

void rcan_gate_hold(bool held)
{
	if (atomic_exchange(&wanted, held) != held)
		worker_wake(worker);
}

bool rcan_gate_is_held(void)
{
	return wanted;
}

int rcan_gate_start(struct error *err)
{
	/* Said here first, so that the link knows it before any session begins. */
	step(NULL, NULL);
	worker = worker_create("rcan-gate", step, NULL, err);
	return worker ? 0 : -ENOMEM;
}

void rcan_gate_stop(void)
{
	worker_destroy(worker);
	worker = NULL;
}
