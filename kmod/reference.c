// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/asn1.h>
#include <linux/slab.h>

#include "compat.h"
#include "reference.h"

struct intended_reference {
	struct intended_sig *tfm;
	u32 bytes;
};

/* A PKCS#1 RSAPublicKey, which is how the crypto API takes a key. */
struct der_key {
	u32 len;
	u8 bytes[INTENDED_MAX_MODULUS + 32];
};

static u8 *put_header(u8 *to, u8 tag, u32 len)
{
	*to++ = tag;
	if (len >= 0x80) {
		*to++ = 0x82; /* no length here is between 0x80 and 0xff */
		*to++ = len >> 8;
	}
	*to++ = len;
	return to;
}

static u8 *put_integer(u8 *to, const u8 *number, u32 len)
{
	u32 sign;

	for (; len > 1 && !*number; len--)
		number++;
	sign = *number >> 7;
	to = put_header(to, ASN1_INT, sign + len);
	*to = 0;
	memcpy(to + sign, number, len);
	return to + sign + len;
}

static struct der_key *encode_key(const struct intended_key_spec *spec)
{
	struct der_key *der = kmalloc(sizeof(*der), GFP_KERNEL);
	__be32 exponent = cpu_to_be32(spec->exponent);
	u8 *start, *end;

	if (!der)
		return NULL;
	start = der->bytes + 4;
	end = put_integer(start, spec->modulus, spec->modulus_len);
	end = put_integer(end, (const u8 *)&exponent, sizeof(exponent));
	put_header(der->bytes, ASN1_CONS_BIT | ASN1_SEQ, end - start);
	der->len = end - der->bytes;
	return der;
}

struct intended_reference *intended_reference_create(const struct intended_key_spec *spec,
						     u32 bytes)
{
	struct intended_reference *reference = kmalloc(sizeof(*reference), GFP_KERNEL);
	struct der_key *der = encode_key(spec);
	int ret = -ENOMEM;

	if (!reference || !der)
		goto err_free;
	reference->bytes = bytes;
	reference->tfm = intended_sig_alloc();
	ret = PTR_ERR_OR_ZERO(reference->tfm);
	if (ret)
		goto err_free;
	ret = intended_sig_set_key(reference->tfm, der->bytes, der->len);
	if (ret)
		goto err_tfm;
	kfree(der);
	return reference;

err_tfm:
	intended_sig_free(reference->tfm);
	if (ret == -EINVAL)
		ret = -EKEYREJECTED;
err_free:
	kfree(der);
	kfree(reference);
	return ERR_PTR(ret);
}

void intended_reference_destroy(struct intended_reference *reference)
{
	if (reference)
		intended_sig_free(reference->tfm);
	kfree(reference);
}

enum intended_reason intended_reference_verify(const struct intended_reference *reference,
					       const u8 *signature, size_t len,
					       const u8 digest[INTENDED_DIGEST_SIZE])
{
	u8 *input;
	int ret;

	if (len != reference->bytes)
		return INTENDED_SIGNATURE_INVALID;
	input = kmalloc(len + INTENDED_DIGEST_SIZE, GFP_KERNEL);
	if (!input)
		return INTENDED_NO_VERDICT;
	memcpy(input, signature, len);
	memcpy(input + len, digest, INTENDED_DIGEST_SIZE);
	ret = intended_sig_verify(reference->tfm, input, len, INTENDED_DIGEST_SIZE);
	kfree(input);

	if (!ret)
		return INTENDED_OK;
	return ret == -ENOMEM ? INTENDED_NO_VERDICT : INTENDED_SIGNATURE_INVALID;
}

static int encrypt(struct crypto_akcipher *tfm, u32 bytes, const u8 *in, u8 *out)
{
	struct akcipher_request *request = akcipher_request_alloc(tfm, GFP_KERNEL);
	struct scatterlist from, to;
	DECLARE_CRYPTO_WAIT(wait);
	int ret;

	if (!request)
		return -ENOMEM;
	sg_init_one(&from, in, bytes);
	sg_init_one(&to, out, bytes);
	akcipher_request_set_crypt(request, &from, &to, bytes, bytes);
	akcipher_request_set_callback(request, CRYPTO_TFM_REQ_MAY_SLEEP, crypto_req_done, &wait);
	ret = crypto_wait_req(crypto_akcipher_encrypt(request), &wait);
	akcipher_request_free(request);
	return ret;
}

int intended_reference_public(const struct intended_key_spec *spec, u32 bytes, const u8 *in,
			      u8 *out)
{
	/* By name, since accelerators differ in how they pad the result. */
	struct crypto_akcipher *tfm = crypto_alloc_akcipher("rsa-generic", 0, 0);
	struct der_key *der;
	int ret;

	if (IS_ERR(tfm))
		return PTR_ERR(tfm);
	der = encode_key(spec);
	ret = der ? crypto_akcipher_set_pub_key(tfm, der->bytes, der->len) : -ENOMEM;
	if (!ret)
		ret = encrypt(tfm, bytes, in, out);
	kfree(der);
	crypto_free_akcipher(tfm);
	return ret;
}
