/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The keys and the RURI that [rcan] names for this robot, checked against each other. */
#ifndef INTENDED_RCAN_CREDENTIALS_H
#define INTENDED_RCAN_CREDENTIALS_H

#include "config/config.h"
#include "rcan/key.h"

struct rcan_credentials {
	EVP_PKEY *public_key;
	EVP_PKEY *signing_key; /* or NULL */
	char *ruri; /* signed; or NULL */
};

/* Errors blame the setting, and leave nothing to free. */
int rcan_credentials_load(const struct config *config, struct rcan_credentials *credentials,
			  struct error *err);
void rcan_credentials_free(struct rcan_credentials *credentials);

/* rcan_key_load() for the file that @setting names, with errors that blame it. */
EVP_PKEY *rcan_setting_key(const struct config *config, const char *setting, const char *path,
			   enum rcan_key_half half, struct error *err);

#endif
