// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * Linked into a test build of the module. The device checks signatures of tokens only, so this
 * parameter lets a test reach the engine in use with a signature of any message.
 */
#include <linux/module.h>

#include "crypto.h"

static bool take_hex(char **line, u8 *out, size_t size, u32 *len)
{
	const char *word = strsep(line, " ");

	*len = word ? strlen(word) / 2 : 0;
	return word && *len <= size && !hex2bin(out, word, *len);
}

/*
 * Takes "MODULUS EXPONENT DIGEST SIGNATURE" in hex, and fails with -EBADMSG for a bad signature.
 * The kernel runs one of a module's setters at a time.
 */
static int set_probe(const char *text, const struct kernel_param *param)
{
	static u8 digest[INTENDED_DIGEST_SIZE], signature[INTENDED_MAX_MODULUS];
	static struct intended_rsa_scratch scratch;
	static struct intended_key_spec spec;
	static struct intended_key key;
	static char copy[4096];
	enum intended_reason reason;
	char *line = copy;
	u32 len;
	int ret;

	if (strscpy(copy, text, sizeof(copy)) < 0 ||
	    !take_hex(&line, spec.modulus, sizeof(spec.modulus), &spec.modulus_len) || !line ||
	    kstrtou32(strsep(&line, " "), 16, &spec.exponent) ||
	    !take_hex(&line, digest, sizeof(digest), &len) ||
	    !take_hex(&line, signature, sizeof(signature), &len))
		return -EINVAL;
	ret = intended_rsa_key_init(&key.rsa, spec.modulus, spec.modulus_len, spec.exponent,
				    intended_host_rsa_path(), &scratch);
	if (!ret)
		ret = intended_crypto_attach(&key, &spec, &scratch);
	if (ret)
		return ret;
	reason = intended_host_rsa_verify(&key, signature, len, digest, &scratch);
	intended_crypto_detach(&key);
	if (reason == INTENDED_OK)
		return 0;
	return reason == INTENDED_SIGNATURE_INVALID ? -EBADMSG : -EIO;
}

module_param_call(probe, set_probe, NULL, NULL, 0200);
