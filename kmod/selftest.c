// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/slab.h>

#include "core/verify.h"
#include "selftest.h"
#include "snapshot.h"

/* Made with PyJWT. The private key was thrown away, and this one is never installed. */
static const struct intended_key_spec known_key __initconst = {
	.issuers = 1,
	.exponent = 65537,
	.modulus_len = 256,
	.kid = "k",
	.modulus = {
		0xcf, 0xbe, 0x34, 0xe2, 0x5c, 0xf9, 0xb7, 0x14, 0xd0, 0x03, 0xf2, 0xef, 0xfb, 0xb6,
		0xeb, 0xe2, 0x3b, 0x7e, 0x5e, 0x9b, 0x19, 0x13, 0xbc, 0xa3, 0x2a, 0x0f, 0xcb, 0xc6,
		0x08, 0xf8, 0x6e, 0x2b, 0x1e, 0xb9, 0x2a, 0x50, 0x59, 0x88, 0xa1, 0xfc, 0x34, 0x53,
		0x0b, 0xa9, 0x95, 0x00, 0xe5, 0xa2, 0xeb, 0x8e, 0x6c, 0xdd, 0x3e, 0x19, 0x57, 0x62,
		0x56, 0x24, 0xe0, 0xae, 0x50, 0x05, 0x90, 0x99, 0x30, 0x35, 0xe0, 0xfc, 0xb5, 0xa1,
		0x5b, 0xa5, 0xdb, 0xe3, 0x5e, 0x93, 0xbb, 0xf8, 0xa2, 0xe5, 0x5d, 0xa3, 0xc0, 0x64,
		0xd4, 0xa8, 0xd2, 0x53, 0x45, 0xf8, 0x60, 0x4f, 0xf1, 0x8e, 0x33, 0xeb, 0xaa, 0x9e,
		0xb6, 0x45, 0x9c, 0x11, 0xe2, 0x09, 0xb4, 0x41, 0x5f, 0xc5, 0x8d, 0x88, 0x1c, 0x9e,
		0xd5, 0xeb, 0x35, 0x4b, 0x82, 0x07, 0x22, 0xa0, 0xbb, 0x9e, 0x8f, 0x5a, 0x97, 0x2a,
		0x19, 0xfa, 0xf6, 0x39, 0x8c, 0xf7, 0xf6, 0xd4, 0xf9, 0xf9, 0xed, 0x15, 0x69, 0x43,
		0x21, 0x12, 0xc1, 0x33, 0xbb, 0x75, 0xef, 0x1b, 0x57, 0xe4, 0x97, 0x6a, 0x1a, 0x9d,
		0xc3, 0x54, 0xcf, 0x6b, 0x59, 0x26, 0x4a, 0x25, 0x9d, 0x7e, 0xca, 0xf2, 0xa5, 0xfe,
		0x19, 0x6c, 0xad, 0xfd, 0xfe, 0x23, 0x43, 0x61, 0xb5, 0x24, 0x5a, 0x26, 0x15, 0xcb,
		0xb0, 0x23, 0x3f, 0xf9, 0x63, 0xe6, 0x9e, 0x98, 0xef, 0x46, 0xa1, 0x00, 0x8a, 0x1e,
		0x3b, 0x57, 0x37, 0x38, 0x88, 0xcf, 0x74, 0xfa, 0x7a, 0x9e, 0xe3, 0x52, 0xd4, 0x12,
		0xd5, 0x59, 0x37, 0x84, 0xc9, 0xc6, 0x3f, 0x61, 0x7a, 0x1e, 0x31, 0x5e, 0x8e, 0x5b,
		0xa8, 0x39, 0xdf, 0xf0, 0x63, 0x3c, 0x2a, 0x03, 0x07, 0xbd, 0x92, 0x37, 0xfb, 0x02,
		0x6e, 0x6a, 0x8e, 0x49, 0x07, 0xf6, 0x8e, 0x96, 0x42, 0x7e, 0x3c, 0xc2, 0xf3, 0xa6,
		0xe3, 0x35, 0x9d, 0x4b,
	},
};

/* From issuer "i" to actor "a", for OIL-1, valid until KNOWN_END_MS. */
static const char known_token[] __initconst =
	"eyJhbGciOiJSUzI1NiIsImtpZCI6ImsifQ.eyJpc3MiOiJpIiwiYXVkIjoiaW50ZW5kZWQtZWRnZS12ZXJpZmllc"
	"iIsImV4cCI6MSwianRpIjoiaiIsImludGVuZGVkIjp7InZlcnNpb24iOjIsIm9pbENvZGUiOiJPSUwtMSIsImFjd"
	"G9ySWRlbnRpdHkiOiJhIiwiZGVhZGxpbmVNcyI6OSwiaXNzdWVkQXRNcyI6MTAwMCwiZXhwaXJlc0F0TXMiOjEwM"
	"DksInNhZmVEZWZhdWx0IjoicyIsInNhZmV0eUJpdCI6dHJ1ZSwicGh5c2ljYWxTdGF0ZVJlZiI6InAifX0.LDTH6"
	"mojebxukC2Q50aYddtznhUW3bsIQrJNHD07RNw-o1sfr5nbUOgFD0SgOa4p5-r1m58IMDQndQCTB_vtoHeG8orOO"
	"0e0XLSl8UBU0hX2pK1SNSItzlPi2BtTLzZGTESF7eDiWMOWlVudSbigEC9K6FrkN5MI6NS5ce-TqWGFx7NnVQwva"
	"ppPUwfE9rlYv3XLKz6hrr40ncpAbHGxfWIM6JBcdmbqQZ9Ea7xB5hDW9a4HkXS4xIF6RJ9wvcwoLVzE_2oALjPik"
	"D5i0gxVanMluzt-TyfcuIDTmEP89UltHDcyv4w-v2tRaX65mDeWngF-i2t3u_MA6Qp9p9_DgA";

#define KNOWN_LEN (sizeof(known_token) - 1)
#define KNOWN_END_MS 1009
#define SIGNATURE_DIGITS 342

static void __init describe_trust(struct intended_trust_spec *spec)
{
	struct intended_policy *policy = &spec->policy;

	policy->max_offset_ms = 1;
	policy->safe_default[0] = 's';
	policy->actors[policy->actor_count++][0] = 'a';
	policy->issuers[policy->issuer_count++].name[0] = 'i';
	policy->codes[policy->code_count++] = 1;
	spec->keys[spec->key_count++] = known_key;
}

/* Judges the known token at @late_ms, with the digit at @altered changed unless that is 0. */
static enum intended_reason __init judge(struct intended_verifier *verifier,
					 const struct intended_trust *trust, u64 late_ms,
					 size_t altered)
{
	struct intended_case c = { .trust = trust,
				   .time = { .now_ms = late_ms, .late_ms = late_ms } };
	u8 *input = intended_verifier_input(verifier);
	const struct intended_token *token;
	enum intended_reason reason;

	memcpy(input, known_token, KNOWN_LEN);
	if (altered)
		input[altered] = input[altered] == 'A' ? 'B' : 'A';
	reason = intended_verifier_authenticate(verifier, KNOWN_LEN, &c, &token);
	return reason == INTENDED_OK ? intended_rules_check(&c, token) : reason;
}

static bool __init verdicts_hold(struct intended_verifier *verifier,
				 const struct intended_trust *trust)
{
	size_t in_signature = KNOWN_LEN - 10, in_payload = KNOWN_LEN - SIGNATURE_DIGITS - 10;

	return judge(verifier, trust, KNOWN_END_MS, 0) == INTENDED_OK &&
	       judge(verifier, trust, KNOWN_END_MS + 1, 0) == INTENDED_EXPIRED &&
	       judge(verifier, trust, KNOWN_END_MS, in_signature) == INTENDED_SIGNATURE_INVALID &&
	       judge(verifier, trust, KNOWN_END_MS, in_payload) == INTENDED_SIGNATURE_INVALID;
}

/* Building the snapshot compares the two engines; the verdicts then test the one in use. */
int __init intended_selftest(void)
{
	struct intended_verifier *verifier = kvzalloc(sizeof(*verifier), GFP_KERNEL);
	struct intended_trust_spec *spec = kvzalloc(sizeof(*spec), GFP_KERNEL);
	struct intended_snapshot *snapshot;
	const char *why = NULL;
	int ret = -ENOMEM;

	if (!verifier || !spec)
		goto out;
	describe_trust(spec);
	snapshot = intended_snapshot_create(spec, &why);
	ret = PTR_ERR_OR_ZERO(snapshot);
	if (ret) {
		pr_err("the self-test cannot run (%pe): %s\n", snapshot,
		       why ?: "the kernel needs CONFIG_CRYPTO_RSA, and free memory");
		goto out;
	}
	if (!verdicts_hold(verifier, &snapshot->trust)) {
		pr_err("a known-answer test failed; refusing to load\n");
		ret = -EKEYREJECTED;
	}
	intended_snapshot_destroy(snapshot);
out:
	kvfree(spec);
	kvfree(verifier);
	return ret;
}
