// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Whatever a peer or a key service sends: no crash, no forgery, and what is signed verifies. */
#include <stdlib.h>

#include "oracle.h"
#include "rcan/countersignature.h"
#include "rcan/peer.h"
#include "rcan/ruri.h"

#define SIGNED_AT_MS 1775001600000ULL

static struct bytes copy_of(const u8 *data, size_t len)
{
	struct bytes copy = { 0 };

	if (bytes_append(&copy, data, len))
		abort();
	return copy;
}

static void sign_and_verify(json_t *draft, EVP_PKEY *key, enum rcan_dialect dialect)
{
	struct rcan_manifest *manifest;
	struct error err;
	json_t *document = rcan_manifest_sign(draft, key, dialect, SIGNED_AT_MS, &err);
	struct bytes text = { .data = json_dumps(document, JSON_COMPACT) };

	json_decref(document);
	if (!text.data)
		return;
	text.len = strlen(text.data);
	if (rcan_manifest_parse("signed", &text, key, &manifest, &err) ||
	    !rcan_manifest_fits(manifest, dialect) || json_array_size(manifest->unsigned_fields) ||
	    !rcan_countersignature_verify(draft, manifest, key, &err))
		abort();
	rcan_manifest_put(manifest);
	bytes_free(&text);
}

static void try_document(json_t *document, EVP_PKEY *key)
{
	struct rcan_manifest *manifest;
	struct rcan_peer_query query;
	struct error err;
	size_t len;

	free(rcan_canonical(document, RCAN_RAW_UTF8, &len));
	free(rcan_canonical(document, RCAN_ASCII_ONLY, &len));
	rcan_peer_query_parse(document, &query, &err);
	if (!rcan_manifest_verify(document, key, &manifest, &err))
		abort();
	for (int dialect = 0; dialect < RCAN_SIGNING_DIALECT_COUNT; dialect++)
		sign_and_verify(document, key, dialect);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t len)
{
	static EVP_PKEY *key;
	struct bytes text = copy_of(data, len);
	struct error err;
	json_t *document;

	if (!key)
		key = EVP_PKEY_Q_keygen(NULL, NULL, "ED25519");
	if (!rcan_ruri_verify(text.data, key, &err))
		abort();
	document = text_parse_json("input", &text, &err);
	if (document)
		try_document(document, key);
	json_decref(document);
	bytes_free(&text);

	text = copy_of(data, len);
	EVP_PKEY_free(rcan_key_parse(&text, RCAN_PUBLIC_KEY, &err));
	bytes_free(&text);
	return 0;
}
