// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * For the static programs: glibc has only these two sources built in, and would load any other
 * that nsswitch.conf names from the machine, whose version need not match.
 */
#include <nss.h>

static void __attribute__((constructor)) use_built_in_sources(void)
{
	__nss_configure_lookup("hosts", "files dns");
	__nss_configure_lookup("passwd", "files");
	__nss_configure_lookup("services", "files");
}
