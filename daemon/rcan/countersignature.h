/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A registry's countersignature. RCAN asks for one and gives no format, so this format is ours:
 *
 *	{"version": 1, "countersigned_at": TIME, "signature": BASE64URL}
 *
 * The signature is Ed25519, by the registry's root key, over the canonical JSON of
 *
 *	{"context": "rcan-countersignature-v1", "countersigned_at": TIME, "manifest": MANIFEST}
 *
 * where MANIFEST is the manifest as it was published, with the manufacturer's signature.
 */
#ifndef INTENDED_RCAN_COUNTERSIGNATURE_H
#define INTENDED_RCAN_COUNTERSIGNATURE_H

#include "rcan/manifest.h"

/* @countersignature may be NULL, which fails. */
int rcan_countersignature_verify(const json_t *countersignature,
				 const struct rcan_manifest *manifest, EVP_PKEY *root_key,
				 struct error *err);

#endif
