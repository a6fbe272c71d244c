// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/module.h>

#include "clock.h"
#include "crypto.h"
#include "decide.h"
#include "device.h"
#include "netlink.h"
#include "retire.h"
#include "revocations.h"
#include "selftest.h"
#include "session.h"
#include "snapshot.h"
#include "status.h"

static int __init intended_init(void)
{
	int ret;

	intended_status_init();
	ret = intended_crypto_init();
	if (ret)
		return ret;
	ret = intended_selftest();
	if (ret)
		goto err_crypto;
	ret = intended_retire_init();
	if (ret)
		goto err_crypto;
	ret = intended_ring_init();
	if (ret)
		goto err_retire;
	ret = intended_decide_init();
	if (ret)
		goto err_ring;
	ret = intended_clock_init();
	if (ret)
		goto err_decide;
	ret = intended_session_init();
	if (ret)
		goto err_clock;
	ret = intended_netlink_init();
	if (ret)
		goto err_session;
	/* Last, since a failure could not take back an open file. */
	ret = intended_device_init();
	if (ret)
		goto err_netlink;
	return 0;

err_netlink:
	intended_netlink_uninit();
	intended_snapshot_install(NULL);
	intended_revocations_uninit();
err_session:
	intended_session_uninit();
err_clock:
	intended_clock_uninit();
err_decide:
	intended_decide_uninit();
err_ring:
	intended_ring_uninit();
err_retire:
	intended_retire_uninit();
err_crypto:
	intended_crypto_uninit();
	return ret;
}

/* No file is open, since each holds the module. A helper may be attached, and loses its session. */
static void __exit intended_exit(void)
{
	intended_device_uninit();
	intended_netlink_uninit();
	intended_snapshot_install(NULL);
	intended_revocations_uninit();
	intended_session_uninit();
	intended_clock_uninit();
	intended_decide_uninit();
	intended_ring_uninit();
	intended_retire_uninit();
	intended_crypto_uninit();
}

module_init(intended_init);
module_exit(intended_exit);

MODULE_DESCRIPTION("Verifies Authority Tokens for real-time robot control");
MODULE_LICENSE("Dual MIT/GPL");
MODULE_VERSION(INTENDED_VERSION);
/* Loads the CPU's own SHA-256 first, where that is a module. */
MODULE_SOFTDEP("pre: sha256");
