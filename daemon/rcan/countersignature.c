// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "rcan/countersignature.h"

#include <stdlib.h>

#define FORMAT_VERSION 1
#define CONTEXT "rcan-countersignature-v1"

int rcan_countersignature_verify(const json_t *countersignature,
				 const struct rcan_manifest *manifest, EVP_PKEY *root_key,
				 struct error *err)
{
	const char *time = rcan_text(countersignature, "countersigned_at");
	u8 signature[ED25519_SIGNATURE_SIZE];
	json_t *statement;
	char *bytes;
	size_t len;
	u64 time_ms;
	int ret;

	if (!countersignature)
		return error_set(err, -ENOENT, "the registry has given no countersignature");
	if (json_integer_value(json_object_get(countersignature, "version")) != FORMAT_VERSION)
		return error_set(err, -ENOTSUP, "the countersignature is not in format version %d",
				 FORMAT_VERSION);
	if (rcan_parse_time("countersigned_at", time, &time_ms, err) ||
	    rcan_signature_decode("the countersignature", rcan_text(countersignature, "signature"),
				  signature, err))
		return -EINVAL;

	statement = json_pack("{ss, ss, sO}", "context", CONTEXT, "countersigned_at", time,
			      "manifest", manifest->document);
	bytes = statement ? rcan_canonical(statement, RCAN_RAW_UTF8, &len) : NULL;
	json_decref(statement);
	if (!bytes)
		return error_no_memory(err);
	ret = ed25519_verify(root_key, bytes, len, signature);
	free(bytes);
	if (ret)
		error_set(
			err, ret,
			"the countersignature is invalid: it is for another manifest, or by another root key");
	return ret;
}
