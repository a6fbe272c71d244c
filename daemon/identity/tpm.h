/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * A connection to the TPM. Any call may take seconds, so none belongs on a path that a record or a
 * time lease waits for. No failure here is -EBADMSG: a TPM's trouble is never tampering.
 */
#ifndef INTENDED_IDENTITY_TPM_H
#define INTENDED_IDENTITY_TPM_H

#include <tss2/tss2_esys.h>

#include "util/text.h"

struct tpm {
	ESYS_CONTEXT *esys;
	TSS2_TCTI_CONTEXT *tcti;
	bool direct; /* the TCTI is ours to free, not the loader's */
};

/* The sessions of a command that needs no authorization, and of one that needs a password. */
#define TPM_NO_AUTH ESYS_TR_NONE, ESYS_TR_NONE, ESYS_TR_NONE
#define TPM_PASSWORD ESYS_TR_PASSWORD, ESYS_TR_NONE, ESYS_TR_NONE

/* Whether @setting is a value that identity.tpm may have. None of them reaches the network. */
bool tpm_setting_valid(const char *setting);
/* Whether @setting, on this machine, calls for a TPM. */
bool tpm_wanted(const char *setting);

/* Sets *@tpm to NULL, and succeeds, unless tpm_wanted(). */
int tpm_open(const char *setting, struct tpm **tpm, struct error *err);
/* Takes NULL. */
void tpm_close(struct tpm *tpm);
int tpm_set_owner_password(struct tpm *tpm, const char *password, struct error *err);

/* Says that the TPM could not do @what, and why. -EACCES for a password, else -EIO. */
int tpm_error(struct error *err, TSS2_RC rc, const char *what);
/* Looks up a persistent key or an NV index. -ENOENT if the TPM says that there is none. */
int tpm_find(struct tpm *tpm, TPM2_HANDLE handle, ESYS_TR *object, struct error *err);
int tpm_describe_index(struct tpm *tpm, ESYS_TR index, TPMS_NV_PUBLIC *public, struct error *err);
/* Appends the contents of an NV index to @data. -ENOENT if there is none. */
int tpm_read_index(struct tpm *tpm, TPM2_HANDLE handle, struct bytes *data, struct error *err);

#endif
