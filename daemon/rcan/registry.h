/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The registry's wire format: POST and GET of /v2/robots/{rrn}/firmware-manifest. */
#ifndef INTENDED_RCAN_REGISTRY_H
#define INTENDED_RCAN_REGISTRY_H

#include "config/config.h"
#include "rcan/manifest.h"

/* The values of rcan.registry_format. */
enum rcan_registry_format {
	RCAN_REGISTRY_ENVELOPE, /* FIRMWARE_ATTESTATION, as the spec asks */
	RCAN_REGISTRY_BARE, /* the manifest alone, as the registry's published server takes it */
};

struct rcan_registry_reply {
	json_t *countersignature; /* unverified, for the caller to release; or NULL */
	long retry_after_ms;
};

/* Both fill @reply, whether they fail or not. */
int rcan_registry_submit(const struct config *config, const struct rcan_manifest *manifest,
			 const char *message_id, struct rcan_registry_reply *reply,
			 struct error *err);
int rcan_registry_look_up(const struct config *config, const struct rcan_manifest *manifest,
			  struct rcan_registry_reply *reply, struct error *err);

/* The header for the token in rcan.registry_token_file, from malloc(); or NULL. */
char *rcan_registry_authorization(const struct config *config, struct error *err);

#endif
