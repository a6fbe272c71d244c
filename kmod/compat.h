/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Every difference between kernels. Kbuild probes for the INTENDED_HAVE_ features. */
#ifndef INTENDED_COMPAT_H
#define INTENDED_COMPAT_H

#include <crypto/akcipher.h>
#include <linux/hrtimer.h>
#include <linux/mm.h>
#include <linux/scatterlist.h>

#ifndef INTENDED_HAVE_HRTIMER_SETUP
static inline void hrtimer_setup(struct hrtimer *timer,
				 enum hrtimer_restart (*function)(struct hrtimer *),
				 clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = function;
}
#endif

#ifndef INTENDED_HAVE_VM_FLAGS_MOD
static inline void vm_flags_mod(struct vm_area_struct *vma, vm_flags_t set, vm_flags_t clear)
{
	vma->vm_flags = (vma->vm_flags | set) & ~clear;
}
#endif

/* Signatures moved from akcipher to crypto_sig. intended_sig_verify() needs linear memory. */
#ifdef INTENDED_HAVE_AKCIPHER_VERIFY

#define intended_sig crypto_akcipher
#define intended_sig_alloc() crypto_alloc_akcipher("pkcs1pad(rsa,sha256)", 0, 0)
#define intended_sig_set_key crypto_akcipher_set_pub_key
#define intended_sig_free crypto_free_akcipher

static inline int intended_sig_verify(struct intended_sig *tfm, const u8 *signature_and_digest,
				      unsigned int len, unsigned int digest_len)
{
	struct akcipher_request *request = akcipher_request_alloc(tfm, GFP_KERNEL);
	DECLARE_CRYPTO_WAIT(wait);
	struct scatterlist input;
	int ret;

	if (!request)
		return -ENOMEM;
	sg_init_one(&input, signature_and_digest, len + digest_len);
	akcipher_request_set_crypt(request, &input, NULL, len, digest_len);
	akcipher_request_set_callback(request,
				      CRYPTO_TFM_REQ_MAY_BACKLOG | CRYPTO_TFM_REQ_MAY_SLEEP,
				      crypto_req_done, &wait);
	ret = crypto_wait_req(crypto_akcipher_verify(request), &wait);
	akcipher_request_free(request);
	return ret;
}

#else

#include <crypto/sig.h>

#define intended_sig crypto_sig
#define intended_sig_alloc() crypto_alloc_sig("pkcs1(rsa,sha256)", 0, 0)
#define intended_sig_set_key crypto_sig_set_pubkey
#define intended_sig_free crypto_free_sig

static inline int intended_sig_verify(struct intended_sig *tfm, const u8 *signature_and_digest,
				      unsigned int len, unsigned int digest_len)
{
	return crypto_sig_verify(tfm, signature_and_digest, len, signature_and_digest + len,
				 digest_len);
}

#endif /* INTENDED_HAVE_AKCIPHER_VERIFY */

#endif
