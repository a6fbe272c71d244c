// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "identity/tpm.h"

#include <fcntl.h>
#include <stdlib.h>
#include <tss2/tss2_rc.h>
#include <tss2/tss2_tcti_device.h>
#include <tss2/tss2_tctildr.h>
#include <unistd.h>

#define DEFAULT_DEVICE "/dev/tpmrm0"
#define DEFAULT_DEVICE_IN_SYSFS "/sys/class/tpmrm/tpmrm0"
#define READ_CHUNK 512 /* within every TPM's NV buffer */

static const char *after(const char *text, const char *prefix)
{
	return strncmp(text, prefix, strlen(prefix)) ? NULL : text + strlen(prefix);
}

static const char *device_of(const char *setting)
{
	const char *path = after(setting, "device:") ?: setting;

	if (!strcmp(setting, "auto"))
		return DEFAULT_DEVICE;
	return after(path, "/dev/") ? path : NULL;
}

bool tpm_setting_valid(const char *setting)
{
	if (after(setting, "swtpm:path=/"))
		return !strchr(setting, ',');
	return device_of(setting) || !strcmp(setting, "none") || !strcmp(setting, "tabrmd");
}

bool tpm_wanted(const char *setting)
{
	/* A TPM that the kernel knows and a sandbox hides must not pass for no TPM. */
	if (!strcmp(setting, "auto"))
		return !access(DEFAULT_DEVICE, F_OK) || !access(DEFAULT_DEVICE_IN_SYSFS, F_OK);
	return strcmp(setting, "none");
}

/* Without the loader, which needs dlopen() and so fails in a static program. */
static int connect_device(struct tpm *tpm, const char *device, struct error *err)
{
	size_t size = 0;
	TSS2_RC rc;

	if (faccessat(AT_FDCWD, device, R_OK | W_OK, AT_EACCESS))
		return error_set(
			err, -EIO,
			"cannot open the TPM %s: %s; let this user open it (group tss), or set identity.tpm = \"none\" to go without",
			device, strerror(errno));
	Tss2_Tcti_Device_Init(NULL, &size, device);
	tpm->tcti = calloc(1, size);
	if (!tpm->tcti)
		return error_no_memory(err);
	rc = Tss2_Tcti_Device_Init(tpm->tcti, &size, device);
	if (rc) {
		free(tpm->tcti);
		tpm->tcti = NULL;
		return error_set(err, -EIO, "cannot open the TPM %s: %s", device,
				 Tss2_RC_Decode(rc));
	}
	tpm->direct = true;
	return 0;
}

static int connect_loader(struct tpm *tpm, const char *setting, struct error *err)
{
	TSS2_RC rc = Tss2_TctiLdr_Initialize(setting, &tpm->tcti);

	if (!rc)
		return 0;
	tpm->tcti = NULL;
	return error_set(err, -EIO, "cannot open the TPM %s: %s; start it, or correct identity.tpm",
			 setting, Tss2_RC_Decode(rc));
}

int tpm_open(const char *setting, struct tpm **result, struct error *err)
{
	const char *device = device_of(setting);
	struct tpm *tpm;
	TSS2_RC rc;
	int ret;

	*result = NULL;
	if (!tpm_setting_valid(setting))
		return error_set(err, -EINVAL, "identity.tpm: \"%s\" names no local TPM", setting);
	if (!tpm_wanted(setting))
		return 0;
	tpm = calloc(1, sizeof(*tpm));
	if (!tpm)
		return error_no_memory(err);

	/* The library would print every expected refusal as an error. */
	setenv("TSS2_LOG", "all+none", 0);
	ret = device ? connect_device(tpm, device, err) : connect_loader(tpm, setting, err);
	if (!ret) {
		rc = Esys_Initialize(&tpm->esys, tpm->tcti, NULL);
		if (rc)
			ret = tpm_error(err, rc, "start");
	}
	if (ret)
		tpm_close(tpm);
	else
		*result = tpm;
	return ret;
}

void tpm_close(struct tpm *tpm)
{
	if (!tpm)
		return;
	if (tpm->esys)
		Esys_Finalize(&tpm->esys);
	if (tpm->direct) {
		Tss2_Tcti_Finalize(tpm->tcti);
		free(tpm->tcti);
	} else if (tpm->tcti) {
		Tss2_TctiLdr_Finalize(&tpm->tcti);
	}
	free(tpm);
}

int tpm_set_owner_password(struct tpm *tpm, const char *password, struct error *err)
{
	TPM2B_AUTH auth = { .size = strlen(password) };
	TSS2_RC rc;

	if (strlen(password) > sizeof(auth.buffer))
		return error_set(err, -EINVAL, "the TPM's owner password has at most %zu bytes",
				 sizeof(auth.buffer));
	memcpy(auth.buffer, password, auth.size);
	rc = Esys_TR_SetAuth(tpm->esys, ESYS_TR_RH_OWNER, &auth);
	explicit_bzero(&auth, sizeof(auth));
	return rc ? tpm_error(err, rc, "take the owner password") : 0;
}

/* The TPM's own code, without the number of the handle or session that it blames. */
static TSS2_RC plain_code(TSS2_RC rc)
{
	if ((rc & TSS2_RC_LAYER_MASK) == TSS2_RESMGR_TPM_RC_LAYER)
		rc &= ~TSS2_RC_LAYER_MASK;
	return rc & TPM2_RC_FMT1 ? rc & ~(TPM2_RC_N_MASK | TPM2_RC_P) : rc;
}

int tpm_error(struct error *err, TSS2_RC rc, const char *what)
{
	switch (plain_code(rc)) {
	case TPM2_RC_LOCKOUT:
		return error_set(
			err, -EIO,
			"the TPM cannot %s: it is in lockout; wait for that to pass, or run tpm2_dictionarylockout --clear-lockout",
			what);
	case TPM2_RC_BAD_AUTH:
	case TPM2_RC_AUTH_FAIL:
		return error_set(err, -EACCES, "the TPM cannot %s: a password is missing or wrong",
				 what);
	default:
		return error_set(err, -EIO, "the TPM cannot %s: %s", what, Tss2_RC_Decode(rc));
	}
}

int tpm_find(struct tpm *tpm, TPM2_HANDLE handle, ESYS_TR *object, struct error *err)
{
	TPMS_CAPABILITY_DATA *list;
	TPMI_YES_NO more;
	bool found;
	TSS2_RC rc;

	/* Only a successful reply may mean "none": a busy or failed TPM has lost nothing. */
	rc = Esys_GetCapability(tpm->esys, TPM_NO_AUTH, TPM2_CAP_HANDLES, handle, 1, &more, &list);
	if (rc)
		return tpm_error(err, rc, "list its handles");
	found = list->data.handles.count && list->data.handles.handle[0] == handle;
	Esys_Free(list);
	if (!found)
		return error_set(err, -ENOENT, "the TPM holds nothing at 0x%08x", handle);

	rc = Esys_TR_FromTPMPublic(tpm->esys, handle, TPM_NO_AUTH, object);
	return rc ? tpm_error(err, rc, "look up a handle") : 0;
}

int tpm_describe_index(struct tpm *tpm, ESYS_TR index, TPMS_NV_PUBLIC *public, struct error *err)
{
	TPM2B_NV_PUBLIC *reply;
	TSS2_RC rc = Esys_NV_ReadPublic(tpm->esys, index, TPM_NO_AUTH, &reply, NULL);

	if (rc)
		return tpm_error(err, rc, "describe an NV index");
	*public = reply->nvPublic;
	Esys_Free(reply);
	return 0;
}

static int read_as(struct tpm *tpm, ESYS_TR reader, ESYS_TR index, u16 size, struct bytes *data,
		   struct error *err)
{
	for (unsigned int at = 0; at < size; at += READ_CHUNK) {
		u16 len = size - at < READ_CHUNK ? size - at : READ_CHUNK;
		TPM2B_MAX_NV_BUFFER *chunk;
		TSS2_RC rc;
		int ret;

		rc = Esys_NV_Read(tpm->esys, reader, index, TPM_PASSWORD, len, at, &chunk);
		if (rc)
			return tpm_error(err, rc, "read an NV index");
		ret = bytes_append(data, chunk->buffer, chunk->size);
		Esys_Free(chunk);
		if (ret)
			return error_no_memory(err);
	}
	return 0;
}

int tpm_read_index(struct tpm *tpm, TPM2_HANDLE handle, struct bytes *data, struct error *err)
{
	TPMS_NV_PUBLIC public = { 0 };
	ESYS_TR index = ESYS_TR_NONE;
	int ret;

	ret = tpm_find(tpm, handle, &index, err) ?: tpm_describe_index(tpm, index, &public, err);
	if (ret)
		return ret;

	/* The owner's password, unlike the index's own, never counts towards a lockout. */
	if (public.attributes & TPMA_NV_OWNERREAD) {
		ret = read_as(tpm, ESYS_TR_RH_OWNER, index, public.dataSize, data, err);
		if (ret != -EACCES || !(public.attributes & TPMA_NV_AUTHREAD))
			return ret;
	}
	return read_as(tpm, index, index, public.dataSize, data, err);
}
