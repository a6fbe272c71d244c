// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "identity/devid.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/x509.h>

#include "identity/possession.h"
#include "util/file.h"
#include "util/x509.h"

#define MOST_INDICES 8
#define NAME_KEY "verifier.bound_actor_identity"

#define certificate_list STACK_OF(X509)

/* Takes DER certificates that follow each other, with any padding after them, or else PEM. */
static certificate_list *parse_certificates(struct bytes *data)
{
	certificate_list *list = sk_X509_new_null();
	const u8 *at = (const u8 *)data->data;
	struct error ignored;
	BIO *pem = NULL;
	X509 *next;

	while (data->len && (next = d2i_X509(NULL, &at, (const u8 *)data->data + data->len - at))) {
		if (!sk_X509_push(list, next))
			X509_free(next);
	}
	if (data->len && sk_X509_num(list) <= 0) {
		text_decode(data, &ignored);
		pem = BIO_new_mem_buf(data->data, data->len);
	}
	while (pem && (next = PEM_read_bio_X509(pem, NULL, NULL, ""))) {
		if (!sk_X509_push(list, next))
			X509_free(next);
	}
	BIO_free(pem);
	ERR_clear_error();
	if (sk_X509_num(list) > 0)
		return list;
	sk_X509_free(list);
	return NULL;
}

static certificate_list *load_authorities(const char *path, struct error *err)
{
	struct bytes data = { 0 };
	certificate_list *list;

	if (file_read(path, FILE_LIMIT, &data, err))
		return NULL;
	list = parse_certificates(&data);
	bytes_free(&data);
	if (!list)
		error_set(err, -EINVAL, "%s holds no certificate in PEM or DER form", path);
	return list;
}

int devid_check_ca(const struct config *config, struct error *err)
{
	certificate_list *list;
	struct error cause;

	if (!config->identity_devid_ca_file)
		return 0;
	list = load_authorities(config->identity_devid_ca_file, &cause);
	if (!list)
		return config_error(config, "identity.devid_ca_file", err, "%s", cause.text);
	sk_X509_pop_free(list, X509_free);
	return 0;
}

static int check_issuer(const char *ca_path, certificate_list *chain, struct error *err)
{
	certificate_list *trusted = load_authorities(ca_path, err);
	X509_STORE_CTX *context;
	int ret = 0;

	if (!trusted)
		return -EINVAL;
	context = X509_STORE_CTX_new();
	if (!context || !X509_STORE_CTX_init(context, NULL, sk_X509_value(chain, 0), chain)) {
		ret = error_openssl(err, "cannot check the DevID certificate");
		goto out;
	}
	X509_STORE_CTX_set0_trusted_stack(context, trusted);
	/* There is no attested time yet, and an IDevID is meant never to expire. */
	X509_STORE_CTX_set_flags(context, X509_V_FLAG_NO_CHECK_TIME | X509_V_FLAG_PARTIAL_CHAIN);
	if (X509_verify_cert(context) != 1)
		ret = error_set(err, -EKEYREJECTED,
				"the DevID certificate was not issued by a CA in %s: %s", ca_path,
				X509_verify_cert_error_string(X509_STORE_CTX_get_error(context)));
out:
	X509_STORE_CTX_free(context);
	sk_X509_pop_free(trusted, X509_free);
	return ret;
}

static int read_name(const struct config *config, X509 *leaf, char *name, struct error *err)
{
	int nid = config->identity_devid_name ? NID_serialNumber : NID_commonName;
	int ret = x509_subject_field(leaf, nid, name, INTENDED_STRING_SIZE);

	if (ret == -ENOENT)
		return error_set(
			err, -EINVAL,
			"the DevID certificate's subject needs exactly one %s; set identity.devid_name to a field that it has",
			OBJ_nid2ln(nid));
	if (ret)
		return error_set(err, ret,
				 "the DevID certificate's %s must be 1 to %d bytes of text",
				 OBJ_nid2ln(nid), INTENDED_MAX_STRING);
	return 0;
}

/* A chain runs on through the following indices, leaf first. */
static int read_chain(struct tpm *tpm, TPM2_HANDLE first, certificate_list **chain,
		      struct error *err)
{
	struct bytes data = { 0 };
	unsigned int count = 0;
	int ret;

	do {
		ret = tpm_read_index(tpm, first + count, &data, err);
	} while (!ret && ++count < MOST_INDICES);

	/* A neighbour that cannot be read may be no part of the chain. */
	*chain = count ? parse_certificates(&data) : NULL;
	bytes_free(&data);
	if (*chain)
		return 0;
	if (count && (!ret || ret == -ENOENT))
		ret = error_set(err, -EINVAL, "it holds no X.509 certificate");
	return error_prefix(err, ret, "cannot read the DevID at identity.devid_index 0x%08x",
			    first);
}

bool devid_required(const struct config *config)
{
	return config->identity_devid == DEVID_REQUIRED ||
	       (config->identity_devid == DEVID_AUTO && config->identity_devid_ca_file);
}

int devid_load(const struct config *config, struct tpm *tpm, const char *proof_path,
	       struct devid *devid, struct error *err)
{
	TPM2_HANDLE handle = config->identity_devid_handle;
	certificate_list *chain;
	X509 *leaf;
	int ret;

	*devid = (struct devid){ 0 };
	if (!tpm && devid_required(config))
		return error_set(err, -ENODEV, "[identity] asks for a DevID, but there is no TPM");
	if (!tpm || config->identity_devid == DEVID_OFF)
		return 0;
	ret = read_chain(tpm, config->identity_devid_index, &chain, err);
	if (ret)
		return ret == -ENOENT && !devid_required(config) ? 0 : ret;

	leaf = sk_X509_value(chain, 0);
	ret = possession_prove(tpm, handle, X509_get0_pubkey(leaf), proof_path, err);
	if (ret)
		error_prefix(err, ret, "cannot prove the DevID key at identity.devid_handle 0x%08x",
			     handle);
	if (!ret && config->identity_devid_ca_file) {
		ret = check_issuer(config->identity_devid_ca_file, chain, err);
		devid->issuer_checked = !ret;
	}
	ret = ret ?: read_name(config, leaf, devid->name, err);
	sk_X509_pop_free(chain, X509_free);
	return ret;
}

int devid_check_names(const struct config *config, const struct devid *devid, struct error *err)
{
	const struct config_list *names = &config->verifier_bound_actor_identity;

	if (!*devid->name && !names->count)
		return config_error(config, NAME_KEY, err,
				    "is required, since no DevID in a TPM names this robot");
	for (size_t i = 0; *devid->name && i < names->count; i++) {
		if (strcmp(names->items[i], devid->name))
			return config_error(
				config, NAME_KEY, err,
				"is \"%s\", but the DevID in the TPM says \"%s\"; correct or remove it, or set identity.devid = \"off\"",
				names->items[i], devid->name);
	}
	return 0;
}
