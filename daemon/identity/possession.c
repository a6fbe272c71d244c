// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "identity/possession.h"

#include <openssl/ec.h>
#include <openssl/err.h>
#include <openssl/rand.h>
#include <openssl/rsa.h>
#include <openssl/x509.h>

#include "identity/sealed.h"
#include "util/file.h"
#include "util/log.h"

#define PURPOSE "devid-proof"
#define CHALLENGE_PREFIX "intended proof of possession "
#define NONCE_SIZE 32

static const EVP_MD *hash_of(TPMI_ALG_HASH algorithm)
{
	switch (algorithm) {
	case TPM2_ALG_SHA256:
		return EVP_sha256();
	case TPM2_ALG_SHA384:
		return EVP_sha384();
	case TPM2_ALG_SHA512:
		return EVP_sha512();
	default:
		return NULL;
	}
}

/* The key's own scheme, if it has one. */
static int choose_scheme(const TPMT_PUBLIC *key, TPMT_SIG_SCHEME *scheme, struct error *err)
{
	const TPMT_ASYM_SCHEME *own = &key->parameters.asymDetail.scheme;
	bool rsa = key->type == TPM2_ALG_RSA;

	scheme->scheme = rsa ? TPM2_ALG_RSASSA : TPM2_ALG_ECDSA;
	scheme->details.any.hashAlg = TPM2_ALG_SHA256;
	if (own->scheme != TPM2_ALG_NULL) {
		scheme->scheme = own->scheme;
		scheme->details.any.hashAlg = own->details.anySig.hashAlg;
	}
	if ((rsa || key->type == TPM2_ALG_ECC) && hash_of(scheme->details.any.hashAlg) &&
	    (scheme->scheme == TPM2_ALG_RSASSA || scheme->scheme == TPM2_ALG_RSAPSS ||
	     scheme->scheme == TPM2_ALG_ECDSA))
		return 0;
	return error_set(err, -EINVAL, "it is not an RSA or ECDSA signing key with SHA-2");
}

/* Returns the length of *@der, which the caller frees with OPENSSL_free(), or 0 or less. */
static int encode_ecdsa(const TPMS_SIGNATURE_ECC *ecc, u8 **der)
{
	BIGNUM *r = BN_bin2bn(ecc->signatureR.buffer, ecc->signatureR.size, NULL);
	BIGNUM *s = BN_bin2bn(ecc->signatureS.buffer, ecc->signatureS.size, NULL);
	ECDSA_SIG *pair = ECDSA_SIG_new();
	int len = 0;

	if (pair && ECDSA_SIG_set0(pair, r, s)) {
		len = i2d_ECDSA_SIG(pair, der);
	} else {
		BN_free(r);
		BN_free(s);
	}
	ECDSA_SIG_free(pair);
	return len;
}

static bool verify(EVP_PKEY *key, const TPMT_SIG_SCHEME *scheme, const TPM2B_MAX_BUFFER *challenge,
		   const TPMT_SIGNATURE *signature)
{
	const u8 *bytes = signature->signature.rsassa.sig.buffer;
	int len = signature->signature.rsassa.sig.size;
	EVP_MD_CTX *context = EVP_MD_CTX_new();
	EVP_PKEY_CTX *options;
	u8 *der = NULL;
	bool good;

	if (signature->sigAlg == TPM2_ALG_ECDSA) {
		len = encode_ecdsa(&signature->signature.ecdsa, &der);
		bytes = der;
	}
	good = context && len > 0 && signature->sigAlg == scheme->scheme &&
	       EVP_DigestVerifyInit(context, &options, hash_of(scheme->details.any.hashAlg), NULL,
				    key) == 1;
	if (good && scheme->scheme == TPM2_ALG_RSAPSS)
		good = EVP_PKEY_CTX_set_rsa_padding(options, RSA_PKCS1_PSS_PADDING) > 0 &&
		       EVP_PKEY_CTX_set_rsa_pss_saltlen(options, RSA_PSS_SALTLEN_AUTO) > 0;
	good = good &&
	       EVP_DigestVerify(context, bytes, len, challenge->buffer, challenge->size) == 1;
	OPENSSL_free(der);
	EVP_MD_CTX_free(context);
	ERR_clear_error();
	return good;
}

static int challenge_key(struct tpm *tpm, ESYS_TR key, const TPMT_PUBLIC *public,
			 EVP_PKEY *expected, struct error *err)
{
	TPM2B_MAX_BUFFER challenge = { sizeof(CHALLENGE_PREFIX) + NONCE_SIZE, CHALLENGE_PREFIX };
	TPMT_SIGNATURE *signature = NULL;
	TPMT_TK_HASHCHECK *ticket = NULL;
	TPM2B_DIGEST *digest = NULL;
	TPMT_SIG_SCHEME scheme;
	TSS2_RC rc;
	int ret;

	ret = choose_scheme(public, &scheme, err);
	if (ret)
		return ret;
	if (RAND_bytes(challenge.buffer + sizeof(CHALLENGE_PREFIX), NONCE_SIZE) != 1)
		return error_openssl(err, "cannot make a challenge");

	/* A restricted key signs only what the TPM has hashed. */
	rc = Esys_Hash(tpm->esys, TPM_NO_AUTH, &challenge, scheme.details.any.hashAlg,
		       ESYS_TR_RH_OWNER, &digest, &ticket);
	rc = rc ?: Esys_Sign(tpm->esys, key, TPM_PASSWORD, digest, &scheme, ticket, &signature);
	if (rc)
		ret = tpm_error(err, rc, "sign with it");
	else if (!verify(expected, &scheme, &challenge, signature))
		ret = error_set(err, -EKEYREJECTED, "it is not the key in the certificate");
	Esys_Free(signature);
	Esys_Free(ticket);
	Esys_Free(digest);
	return ret;
}

/* What a proof is about: the TPM's name for its key, then the expected key. */
static int make_claim(const TPM2B_NAME *name, EVP_PKEY *expected, struct bytes *claim,
		      struct error *err)
{
	u8 *der = NULL;
	int len = i2d_PUBKEY(expected, &der);
	bool done = len > 0 && !bytes_append(claim, name->name, name->size) &&
		    !bytes_append(claim, der, len);

	OPENSSL_free(der);
	return done ? 0 : error_openssl(err, "cannot read the key in the certificate");
}

static bool proved_before(const char *proof_path, const struct bytes *claim)
{
	struct error ignored;
	struct bytes proof;
	bool same;

	if (!proof_path || sealed_read(proof_path, PURPOSE, FILE_LIMIT, &proof, &ignored))
		return false;
	same = claim->len && proof.len == claim->len &&
	       !memcmp(proof.data, claim->data, claim->len);
	bytes_free(&proof);
	return same;
}

int possession_prove(struct tpm *tpm, TPM2_HANDLE handle, EVP_PKEY *expected,
		     const char *proof_path, struct error *err)
{
	struct bytes claim = { 0 };
	TPM2B_PUBLIC *public;
	TPM2B_NAME *name;
	ESYS_TR key;
	TSS2_RC rc;
	int ret;

	ret = tpm_find(tpm, handle, &key, err);
	if (ret)
		return ret;
	rc = Esys_ReadPublic(tpm->esys, key, TPM_NO_AUTH, &public, &name, NULL);
	if (rc)
		return tpm_error(err, rc, "describe it");

	ret = make_claim(name, expected, &claim, err);
	if (!ret && !proved_before(proof_path, &claim)) {
		ret = challenge_key(tpm, key, &public->publicArea, expected, err);
		if (!ret && proof_path &&
		    sealed_write(proof_path, PURPOSE, claim.data, claim.len, err))
			log_warn("the DevID will be proved again at the next start: %s", err->text);
	}
	bytes_free(&claim);
	Esys_Free(name);
	Esys_Free(public);
	return ret;
}
