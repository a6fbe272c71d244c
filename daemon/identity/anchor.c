// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "identity/anchor.h"

#include <openssl/sha.h>
#include <stdlib.h>

#include "identity/statedir.h"

#define KEY_LABEL "intended root key 1"

/* The upper half of the indices that the TCG leaves to the owner. */
#define MARKER_FIRST 0x01a00000
#define MARKER_MASK 0x001fffff
#define MARKER_ATTRIBUTES (TPMA_NV_AUTHWRITE | TPMA_NV_AUTHREAD | TPMA_NV_NO_DA)

static const TPM2B_PUBLIC key_template = {
	.publicArea.type = TPM2_ALG_KEYEDHASH,
	.publicArea.nameAlg = TPM2_ALG_SHA256,
	.publicArea.objectAttributes = TPMA_OBJECT_FIXEDTPM | TPMA_OBJECT_FIXEDPARENT |
				       TPMA_OBJECT_SENSITIVEDATAORIGIN | TPMA_OBJECT_USERWITHAUTH |
				       TPMA_OBJECT_NODA | TPMA_OBJECT_SIGN_ENCRYPT,
	.publicArea.parameters.keyedHashDetail.scheme = { TPM2_ALG_HMAC, { { TPM2_ALG_SHA256 } } },
	.publicArea.unique.keyedHash = { sizeof(KEY_LABEL) - 1, KEY_LABEL },
};

static int owner_error(struct error *err, TSS2_RC rc, const char *what)
{
	if (tpm_error(err, rc, what) != -EACCES)
		return -EIO;
	return error_set(
		err, -EACCES,
		"the TPM cannot %s without its owner password; run intendedctl provision --owner-password-file FILE",
		what);
}

static bool same_key(struct tpm *tpm, ESYS_TR one, ESYS_TR other)
{
	TPM2B_NAME *a = NULL, *b = NULL;
	bool same;

	same = !Esys_TR_GetName(tpm->esys, one, &a) && !Esys_TR_GetName(tpm->esys, other, &b) &&
	       a->size == b->size && !memcmp(a->name, b->name, a->size);
	Esys_Free(a);
	Esys_Free(b);
	return same;
}

int anchor_make_key(struct tpm *tpm, TPM2_HANDLE handle, struct error *err)
{
	static const struct TPM2B_SENSITIVE_CREATE no_password;
	static const struct TPML_PCR_SELECTION no_pcrs;
	static const struct TPM2B_DATA no_data;
	ESYS_TR key, stored;
	TSS2_RC rc;
	int ret;

	rc = Esys_CreatePrimary(tpm->esys, ESYS_TR_RH_OWNER, TPM_PASSWORD, &no_password,
				&key_template, &no_data, &no_pcrs, &key, NULL, NULL, NULL, NULL);
	if (rc)
		return owner_error(err, rc, "make the root key");

	ret = tpm_find(tpm, handle, &stored, err);
	if (ret == -ENOENT) {
		rc = Esys_EvictControl(tpm->esys, ESYS_TR_RH_OWNER, key, TPM_PASSWORD, handle,
				       &stored);
		ret = rc ? owner_error(err, rc, "store the root key") : 0;
	} else if (!ret && !same_key(tpm, key, stored)) {
		ret = error_set(
			err, -EEXIST,
			"the TPM holds another key at 0x%08x; set identity.root_handle to a free handle",
			handle);
	}
	if (!ret)
		Esys_TR_Close(tpm->esys, &stored);
	Esys_FlushContext(tpm->esys, key);
	return ret;
}

int anchor_hmac(struct tpm *tpm, TPM2_HANDLE handle, u8 digest[ANCHOR_DIGEST_SIZE],
		struct error *err)
{
	TPM2B_MAX_BUFFER input = { .size = ANCHOR_DIGEST_SIZE };
	TPM2B_DIGEST *output;
	ESYS_TR key;
	TSS2_RC rc;
	int ret;

	ret = tpm_find(tpm, handle, &key, err);
	if (ret)
		return ret;
	memcpy(input.buffer, digest, ANCHOR_DIGEST_SIZE);
	rc = Esys_HMAC(tpm->esys, key, TPM_PASSWORD, &input, TPM2_ALG_SHA256, &output);
	explicit_bzero(&input, sizeof(input));
	Esys_TR_Close(tpm->esys, &key);
	if (rc)
		return tpm_error(err, rc, "use the root key");
	memcpy(digest, output->buffer, ANCHOR_DIGEST_SIZE);
	explicit_bzero(output, sizeof(*output));
	Esys_Free(output);
	return 0;
}

/* Fills in @public->nvIndex even if there is no marker. */
static int find_marker(struct tpm *tpm, const char *buffer_path, ESYS_TR *index,
		       TPMS_NV_PUBLIC *public, struct error *err)
{
	char path[PATH_MAX], folder[PATH_MAX];
	u8 hash[SHA256_DIGEST_LENGTH];
	int ret;

	if (!realpath(statedir_path(buffer_path, ".", path), folder))
		return error_set(err, -EIO, "cannot resolve %s: %s", path, strerror(errno));
	SHA256((const u8 *)folder, strlen(folder), hash);
	public->nvIndex = MARKER_FIRST | ((hash[0] << 16 | hash[1] << 8 | hash[2]) & MARKER_MASK);

	ret = tpm_find(tpm, public->nvIndex, index, err) ?:
		      tpm_describe_index(tpm, *index, public, err);
	if (ret)
		return ret;
	if ((public->attributes & ~TPMA_NV_WRITTEN) != MARKER_ATTRIBUTES || public->dataSize != 1 ||
	    public->authPolicy.size != ANCHOR_DIGEST_SIZE)
		return error_set(
			err, -EEXIST,
			"another program uses the TPM's NV index 0x%08x; put audit.buffer_path in a folder of another name",
			public->nvIndex);
	return 0;
}

int anchor_make_marker(struct tpm *tpm, const char *buffer_path,
		       const u8 fingerprint[ANCHOR_DIGEST_SIZE], struct error *err)
{
	static const TPM2B_AUTH no_password;
	TPM2B_NV_PUBLIC marker = { 0 };
	TPMS_NV_PUBLIC *public = &marker.nvPublic;
	ESYS_TR index = ESYS_TR_NONE;
	TSS2_RC rc;
	int ret;

	ret = find_marker(tpm, buffer_path, &index, public, err);
	if (!ret) {
		rc = Esys_NV_UndefineSpace(tpm->esys, ESYS_TR_RH_OWNER, index, TPM_PASSWORD);
		if (rc)
			return owner_error(err, rc, "remove the cell's marker");
	} else if (ret != -ENOENT) {
		return ret;
	}

	public->nameAlg = TPM2_ALG_SHA256;
	public->attributes = MARKER_ATTRIBUTES;
	public->dataSize = 1;
	public->authPolicy.size = ANCHOR_DIGEST_SIZE;
	memcpy(public->authPolicy.buffer, fingerprint, ANCHOR_DIGEST_SIZE);
	rc = Esys_NV_DefineSpace(tpm->esys, ESYS_TR_RH_OWNER, TPM_PASSWORD, &no_password, &marker,
				 &index);
	return rc ? owner_error(err, rc, "store the cell's marker") : 0;
}

int anchor_read_marker(struct tpm *tpm, const char *buffer_path, struct anchor_marker *marker,
		       struct error *err)
{
	TPMS_NV_PUBLIC public = { 0 };
	ESYS_TR index = ESYS_TR_NONE;
	int ret;

	ret = find_marker(tpm, buffer_path, &index, &public, err);
	if (ret)
		return ret;
	memcpy(marker->fingerprint, public.authPolicy.buffer, ANCHOR_DIGEST_SIZE);
	marker->latched = public.attributes & TPMA_NV_WRITTEN;
	return 0;
}

int anchor_latch(struct tpm *tpm, const char *buffer_path, struct error *err)
{
	static const TPM2B_MAX_NV_BUFFER one = { 1, { 1 } };
	TPMS_NV_PUBLIC public = { 0 };
	ESYS_TR index = ESYS_TR_NONE;
	TSS2_RC rc;
	int ret;

	ret = find_marker(tpm, buffer_path, &index, &public, err);
	if (ret || (public.attributes & TPMA_NV_WRITTEN))
		return ret;
	rc = Esys_NV_Write(tpm->esys, index, index, TPM_PASSWORD, &one, 0);
	return rc ? tpm_error(err, rc, "store the latch") : 0;
}
