/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What the core needs from where it runs: kmod/crypto.c, or daemon/util/core_host.c. */
#ifndef INTENDED_CORE_HOST_H
#define INTENDED_CORE_HOST_H

#include "trust.h"

bool intended_host_sha256(const void *data, size_t len, u8 digest[INTENDED_DIGEST_SIZE]);

/* INTENDED_OK, INTENDED_SIGNATURE_INVALID, or INTENDED_NO_VERDICT if the engine itself failed. */
enum intended_reason intended_host_rsa_verify(const struct intended_key *key, const u8 *signature,
					      size_t len, const u8 digest[INTENDED_DIGEST_SIZE],
					      struct intended_rsa_scratch *scratch);

/* The fastest path of the fixed engine that this CPU can run. */
enum intended_rsa_path intended_host_rsa_path(void);

#endif
