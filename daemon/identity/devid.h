/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The IEEE 802.1AR device identity: a certificate in the TPM, for a key in the TPM. */
#ifndef INTENDED_IDENTITY_DEVID_H
#define INTENDED_IDENTITY_DEVID_H

#include "config/config.h"
#include "identity/tpm.h"

/* identity.devid */
enum devid_mode {
	DEVID_AUTO,
	DEVID_REQUIRED,
	DEVID_OFF,
};

struct devid {
	char name[INTENDED_STRING_SIZE]; /* empty if there is no DevID */
	bool issuer_checked;
};

/*
 * Reads the certificate, checks its issuer if a CA is configured, and has the TPM prove that it
 * holds the key. @tpm may be NULL. With a @proof_path, a proof is sealed there and not asked for
 * again; pass one only if the root in use is in this TPM.
 */
int devid_load(const struct config *config, struct tpm *tpm, const char *proof_path,
	       struct devid *devid, struct error *err);
/* Whether @config asks for a DevID, rather than merely taking one that is there. */
bool devid_required(const struct config *config);
/* Whether identity.devid_ca_file, if set, holds certificates. */
int devid_check_ca(const struct config *config, struct error *err);
/* Fails if a configured name is not the DevID's, or if there is neither. */
int devid_check_names(const struct config *config, const struct devid *devid, struct error *err);

#endif
