// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <crypto/hash.h>
#include <linux/fips.h>
#include <linux/module.h>
#include <linux/random.h>
#include <linux/slab.h>
#ifdef CONFIG_X86_64
#include <asm/cpufeature.h>
#endif

#include "crypto.h"
#include "reference.h"

static char rsa_engine[16] = "fixed";
module_param_string(rsa_engine, rsa_engine, sizeof(rsa_engine), 0444);
MODULE_PARM_DESC(rsa_engine,
		 "\"fixed\" (default), which never allocates, or \"kernel\", the crypto API's");

/* Both are constant after intended_crypto_init(). */
static struct crypto_shash *sha256_tfm __read_mostly;
static bool use_fixed __read_mostly;

bool intended_host_sha256(const void *data, size_t len, u8 digest[INTENDED_DIGEST_SIZE])
{
	return !crypto_shash_tfm_digest(sha256_tfm, data, len, digest);
}

enum intended_reason intended_host_rsa_verify(const struct intended_key *key, const u8 *signature,
					      size_t len, const u8 digest[INTENDED_DIGEST_SIZE],
					      struct intended_rsa_scratch *scratch)
{
	if (!use_fixed)
		return intended_reference_verify(key->host, signature, len, digest);
	if (!intended_rsa_verify(&key->rsa, signature, len, digest, scratch))
		return INTENDED_SIGNATURE_INVALID;
	return INTENDED_OK;
}

enum intended_rsa_path intended_host_rsa_path(void)
{
#ifdef CONFIG_X86_64
	if (!boot_cpu_has(X86_FEATURE_BMI2) || !boot_cpu_has(X86_FEATURE_ADX))
		return INTENDED_RSA_PORTABLE;
#endif
	return INTENDED_RSA_NATIVE;
}

/* Has both engines raise a random number to the key's exponent. */
static int compare_engines(const struct intended_key *key, const struct intended_key_spec *spec,
			   struct intended_rsa_scratch *scratch)
{
	u32 len = key->rsa.bytes;
	u8 *input = kmalloc_array(3, len, GFP_KERNEL), *ours, *theirs;
	int ret;

	if (!input)
		return -ENOMEM;
	ours = input + len;
	theirs = ours + len;
	get_random_bytes(input, len);
	input[0] = 0; /* below the modulus */

	intended_rsa_public(&key->rsa, input, ours, scratch);
	ret = intended_reference_public(spec, len, input, theirs);
	if (!ret && memcmp(ours, theirs, len))
		ret = -EKEYREJECTED;
	kfree(input);
	return ret;
}

int intended_crypto_attach(struct intended_key *key, const struct intended_key_spec *spec,
			   struct intended_rsa_scratch *scratch)
{
	struct intended_reference *reference;
	int ret;

	if (!intended_reference_takes(key->rsa.bytes))
		return use_fixed ? 0 : -EKEYREJECTED;
	/* In FIPS mode the fixed engine has no say, not even as a second opinion. */
	ret = fips_enabled ? 0 : compare_engines(key, spec, scratch);
	if (ret || use_fixed)
		return ret;

	reference = intended_reference_create(spec, key->rsa.bytes);
	if (IS_ERR(reference))
		return PTR_ERR(reference);
	key->host = reference;
	return 0;
}

void intended_crypto_detach(struct intended_key *key)
{
	intended_reference_destroy(key->host);
	key->host = NULL;
}

void intended_crypto_name(char *name, size_t size)
{
	if (use_fixed)
		snprintf(name, size, "fixed/%s", intended_rsa_path_name(intended_host_rsa_path()));
	else
		strscpy(name, "kernel", size);
}

int __init intended_crypto_init(void)
{
	use_fixed = !strcmp(rsa_engine, "fixed");
	if (!use_fixed && strcmp(rsa_engine, "kernel")) {
		pr_err("rsa_engine is \"%s\"; it must be \"fixed\" or \"kernel\"\n", rsa_engine);
		return -EINVAL;
	}
	if (use_fixed && fips_enabled) {
		pr_notice("FIPS mode: using rsa_engine=kernel\n");
		strscpy(rsa_engine, "kernel", sizeof(rsa_engine));
		use_fixed = false;
	}

	sha256_tfm = crypto_alloc_shash("sha256", 0, 0);
	if (IS_ERR(sha256_tfm)) {
		pr_err("no SHA-256 (%pe); the kernel needs CONFIG_CRYPTO_SHA256\n", sha256_tfm);
		return PTR_ERR(sha256_tfm);
	}
	return 0;
}

void intended_crypto_uninit(void)
{
	crypto_free_shash(sha256_tfm);
}
