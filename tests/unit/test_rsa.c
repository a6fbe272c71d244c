// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The fixed RSA engine against OpenSSL. Each test runs once for each path. */
#include <openssl/bn.h>
#include <openssl/sha.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "core/rsa.h"

#ifdef __x86_64__
#include <cpuid.h>
#endif

#define MAX_BYTES INTENDED_RSA_MAX_BYTES
#define DIGEST_BYTES INTENDED_RSA_DIGEST_BYTES
#define SHA256_INFO "003031300d060960864801650304020105000420"

static const int sizes[] = { 2048, 2049, 2055, 2056, 2080, 2112, 2559, 2560,
			     2561, 3071, 3072, 3073, 3584, 3585, 4095, 4096 };
static const u32 exponents[] = { 3, 5, 17, 65535, 65537, 0x80000001, 0xffffffff };

static enum intended_rsa_path path;
static struct intended_rsa_key key;
static struct intended_rsa_scratch scratch;
static BN_CTX *context;
static u64 seed;

/* SplitMix64. */
static u64 random_word(void)
{
	u64 word = seed += 0x9e3779b97f4a7c15;

	word = (word ^ word >> 30) * 0xbf58476d1ce4e5b9;
	word = (word ^ word >> 27) * 0x94d049bb133111eb;
	return word ^ word >> 31;
}

static void random_bytes(u8 *bytes, size_t len)
{
	for (size_t i = 0; i < len; i++)
		bytes[i] = (u8)random_word();
}

/* In uniform numbers a limb is never all ones, so a carry never travels. */
enum shape {
	UNIFORM,
	ALL_ONES,
	ALL_ZEROS,
	MOSTLY_ONES,
	MOSTLY_ZEROS,
	EDGE_WORDS,
	SHAPES
};

static u32 shaped_word(enum shape shape)
{
	static const u32 edges[] = { 0, 1, 0x7fffffff, 0x80000000, 0xfffffffe, 0xffffffff };
	u64 word = random_word();

	if (shape == ALL_ONES || (shape == MOSTLY_ONES && word % 16))
		return 0xffffffff;
	if (shape == ALL_ZEROS || (shape == MOSTLY_ZEROS && word % 16))
		return 0;
	return shape == UNIFORM ? word >> 32 : edges[(word >> 32) % ARRAY_SIZE(edges)];
}

static void make_number(BIGNUM *number, int bits, enum shape shape)
{
	u32 words[MAX_BYTES / 4];

	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		words[i] = shaped_word(shape);
	BN_lebin2bn((u8 *)words, sizeof(words), number);
	BN_mask_bits(number, bits);
}

static void install(const BIGNUM *n, u32 exponent)
{
	u8 modulus[MAX_BYTES];
	int len = BN_bn2bin(n, modulus);

	random_bytes((u8 *)&scratch, sizeof(scratch));
	assert_int_equal(intended_rsa_key_init(&key, modulus, len, exponent, path, &scratch), 0);
	assert_int_equal(key.bytes, len);
}

static void install_shaped(BIGNUM *n, int bits, enum shape shape, u32 exponent)
{
	make_number(n, bits, shape);
	BN_set_bit(n, bits - 1);
	BN_set_bit(n, 0);
	install(n, exponent);
}

/* These two assume a little-endian machine. */
static void to_limbs(intended_limb_t *limbs, const BIGNUM *number)
{
	assert_int_equal(BN_bn2lebinpad(number, (u8 *)limbs, MAX_BYTES), MAX_BYTES);
}

static void from_limbs(BIGNUM *number, const intended_limb_t *limbs)
{
	BN_lebin2bn((const u8 *)limbs, key.mont.limbs * sizeof(*limbs), number);
}

/* Checks that r * 2^shift is a * b, modulo n. */
static void check_product(const intended_limb_t *r, int shift, const BIGNUM *a, const BIGNUM *b,
			  const BIGNUM *n)
{
	BIGNUM *found = BN_new(), *wanted = BN_new();

	from_limbs(found, r);
	BN_lshift(found, found, shift);
	BN_mul(wanted, a, b, context);
	BN_mod_sub(found, found, wanted, n, context);
	assert_true(BN_is_zero(found));
	BN_free(found);
	BN_free(wanted);
}

static void check_steps(const BIGNUM *n, enum shape a_shape, enum shape b_shape)
{
	intended_limb_t a_limbs[INTENDED_MONT_MAX_LIMBS], b_limbs[INTENDED_MONT_MAX_LIMBS];
	intended_limb_t r[INTENDED_MONT_MAX_LIMBS];
	u32 lengths[] = { key.mont.limbs, INTENDED_MONT_BLOCK_LIMBS };
	int r_bits = key.mont.limbs * INTENDED_LIMB_BITS;
	BIGNUM *a = BN_new(), *b = BN_new();

	make_number(a, r_bits, a_shape);
	to_limbs(a_limbs, a);
	intended_mont_square(&key.mont, r, a_limbs, &scratch.mont);
	check_product(r, r_bits, a, a, n);

	make_number(b, BN_num_bits(n), b_shape);
	if (BN_cmp(b, n) >= 0)
		BN_sub(b, n, BN_value_one());
	to_limbs(b_limbs, b);
	for (size_t i = 0; i < ARRAY_SIZE(lengths); i++) {
		BN_mask_bits(a, lengths[i] * INTENDED_LIMB_BITS);
		intended_mont_multiply(&key.mont, r, a_limbs, lengths[i], b_limbs, &scratch.mont);
		check_product(r, lengths[i] * INTENDED_LIMB_BITS, a, b, n);
		assert_true(intended_mont_is_reduced(&key.mont, r));
	}

	intended_mont_add(&key.mont, r, b_limbs, b_limbs);
	BN_set_word(a, 2);
	check_product(r, 0, a, b, n);
	assert_true(intended_mont_is_reduced(&key.mont, r));
	BN_free(a);
	BN_free(b);
}

static void test_steps_on_carry_heavy_values(void **state)
{
	BIGNUM *n = BN_new();

	for (size_t size = 0; size < ARRAY_SIZE(sizes); size++) {
		for (int n_shape = 0; n_shape < SHAPES; n_shape++) {
			install_shaped(n, sizes[size], n_shape, 3);
			for (int shapes = 0; shapes < SHAPES * SHAPES; shapes++)
				check_steps(n, shapes / SHAPES, shapes % SHAPES);
		}
	}
	BN_free(n);
}

static void check_public(const BIGNUM *n, const BIGNUM *input)
{
	u8 in[MAX_BYTES], found[MAX_BYTES], wanted[MAX_BYTES];
	BIGNUM *e = BN_new(), *power = BN_new();

	BN_set_word(e, key.exponent);
	assert_true(BN_mod_exp(power, input, e, n, context));
	BN_bn2binpad(power, wanted, key.bytes);
	BN_bn2binpad(input, in, key.bytes);
	intended_rsa_public(&key, in, found, &scratch);
	assert_memory_equal(found, wanted, key.bytes);
	BN_free(e);
	BN_free(power);
}

static u32 pick_exponent(void)
{
	u64 word = random_word();

	return word % 4 ? exponents[(word >> 2) % ARRAY_SIZE(exponents)] : (u32)(word >> 32) | 3;
}

static void test_public_operation_equals_openssl(void **state)
{
	BIGNUM *n = BN_new(), *input = BN_new();

	for (size_t i = 0; i < 120; i++) {
		int bits = i < ARRAY_SIZE(sizes) ? sizes[i] : 2048 + (int)(random_word() % 2049);

		install_shaped(n, bits, i % 2 ? random_word() % SHAPES : UNIFORM, pick_exponent());
		for (int shape = 0; shape < SHAPES; shape++) {
			make_number(input, key.bytes * 8, shape);
			check_public(n, input);
		}
		check_public(n, BN_value_one());
		check_public(n, n);
		BN_sub(input, n, BN_value_one());
		check_public(n, input);
	}
	BN_free(n);
	BN_free(input);
}

/* A key that can sign. Its modulus is a product of many small primes, which are quick to find. */
struct signer {
	BIGNUM *n;
	size_t count;
	BIGNUM *primes[MAX_BYTES / 4];
};

/* Takes the nearest prime, at or below @prime, for which the exponent has an inverse. */
static void add_prime(struct signer *signer, BIGNUM *prime, u32 exponent)
{
	BIGNUM *e = BN_new(), *common = BN_new();

	BN_set_word(e, exponent);
	BN_sub_word(prime, !BN_is_odd(prime));
	for (;; BN_sub_word(prime, 2)) {
		BN_sub(common, prime, BN_value_one());
		BN_gcd(common, common, e, context);
		if (BN_is_one(common) && BN_check_prime(prime, context, NULL) == 1)
			break;
	}
	BN_mul(signer->n, signer->n, prime, context);
	signer->primes[signer->count++] = prime;
	BN_free(e);
	BN_free(common);
}

/* The last prime makes the top of the modulus that of a number of this @shape. */
static void signer_init(struct signer *signer, int bits, enum shape shape, u32 exponent)
{
	BIGNUM *prime;

	*signer = (struct signer){ .n = BN_dup(BN_value_one()) };
	while (BN_num_bits(signer->n) < bits - 140) {
		prime = BN_new();
		make_number(prime, 64, UNIFORM);
		add_prime(signer, prime, exponent);
	}
	prime = BN_new();
	make_number(prime, bits, shape);
	BN_set_bit(prime, bits - 1);
	BN_set_bit(prime, bits - 40);
	BN_div(prime, NULL, prime, signer->n, context);
	add_prime(signer, prime, exponent);
	assert_int_equal(BN_num_bits(signer->n), bits);
	install(signer->n, exponent);
}

static void signer_uninit(struct signer *signer)
{
	while (signer->count)
		BN_free(signer->primes[--signer->count]);
	BN_free(signer->n);
}

/* Takes the e-th root of any @block: modulo each prime, then joined by Garner's method. */
static void sign(const struct signer *signer, const u8 *block, u8 *signature)
{
	BIGNUM *message = BN_bin2bn(block, key.bytes, NULL), *joined = BN_dup(BN_value_one());
	BIGNUM *root = BN_new(), *part = BN_new(), *inverse = BN_new(), *e = BN_new();

	BN_set_word(e, key.exponent);
	for (size_t i = 0; i < signer->count; i++) {
		const BIGNUM *prime = signer->primes[i];

		BN_sub(part, prime, BN_value_one());
		BN_mod_inverse(inverse, e, part, context);
		BN_mod_exp(part, message, inverse, prime, context);
		BN_mod_sub(part, part, root, prime, context);
		BN_mod_inverse(inverse, joined, prime, context);
		BN_mod_mul(part, part, inverse, prime, context);
		BN_mul(part, part, joined, context);
		BN_add(root, root, part);
		BN_mul(joined, joined, prime, context);
	}
	BN_mod_exp(part, root, e, signer->n, context);
	assert_int_equal(BN_cmp(part, message), 0);
	BN_bn2binpad(root, signature, key.bytes);
	BN_free(message);
	BN_free(joined);
	BN_free(root);
	BN_free(part);
	BN_free(inverse);
	BN_free(e);
}

static size_t from_hex(u8 *bytes, size_t size, const char *hex)
{
	size_t len = 0;

	assert_true(OPENSSL_hexstr2buf_ex(bytes, size, &len, hex, 0));
	return len;
}

/* 00 01 ff ... ff, @info, @digest, and then @garbage bytes. */
static void encode(u8 *block, const char *info, const u8 *digest, size_t garbage)
{
	u8 *end = block + key.bytes - garbage;

	memset(block, 0xff, key.bytes);
	block[0] = 0;
	block[1] = 1;
	from_hex(end - DIGEST_BYTES - strlen(info) / 2, strlen(info) / 2, info);
	memcpy(end - DIGEST_BYTES, digest, DIGEST_BYTES);
	random_bytes(end, garbage);
}

static bool accepts(const u8 *signature, size_t len, const u8 *digest)
{
	return intended_rsa_verify(&key, signature, len, digest, &scratch);
}

static bool accepts_block(const struct signer *signer, const u8 *block, const u8 *digest)
{
	u8 signature[MAX_BYTES];

	sign(signer, block, signature);
	return accepts(signature, key.bytes, digest);
}

static void test_signatures_of_every_size(void **state)
{
	u8 digest[DIGEST_BYTES], block[MAX_BYTES], signature[MAX_BYTES];
	struct signer signer;

	for (size_t size = 0; size < ARRAY_SIZE(sizes); size++) {
		signer_init(&signer, sizes[size], size % 3,
			    exponents[size % ARRAY_SIZE(exponents)]);
		for (int i = 0; i < 8; i++) {
			random_bytes(digest, sizeof(digest));
			if (i < 2)
				memset(digest, -i, sizeof(digest));
			encode(block, SHA256_INFO, digest, 0);
			sign(&signer, block, signature);
			assert_true(accepts(signature, key.bytes, digest));
			signature[random_word() % key.bytes] ^= 1 << i;
			assert_false(accepts(signature, key.bytes, digest));
		}
		signer_uninit(&signer);
	}
}

static void test_forged_blocks(void **state)
{
	static const char *const wrong_infos[] = {
		"00", /* no DigestInfo */
		"00302f300b06096086480165030402010420", /* no NULL parameter */
		"00308131300d060960864801650304020105000420", /* a long-form length */
		"003031300d060960864801650304020805000420", /* SHA3-256 */
		("0000" SHA256_INFO), /* the padding ends early */
	};
	u8 digest[DIGEST_BYTES], block[MAX_BYTES], signature[MAX_BYTES];
	struct signer signer;

	signer_init(&signer, 2048, ALL_ONES, 3);
	random_bytes(digest, sizeof(digest));
	for (size_t i = 0; i < ARRAY_SIZE(wrong_infos); i++) {
		encode(block, wrong_infos[i], digest, 0);
		assert_false(accepts_block(&signer, block, digest));
	}
	/* Bleichenbacher's forgery hides garbage after the digest. */
	for (size_t garbage = 0; garbage < 200; garbage += 13) {
		encode(block, SHA256_INFO, digest, garbage);
		assert_int_equal(accepts_block(&signer, block, digest), !garbage);
	}
	for (size_t i = 0; i < key.bytes; i++) {
		encode(block, SHA256_INFO, digest, 0);
		block[i] ^= 1 << i % 8;
		assert_false(accepts_block(&signer, block, digest));
	}
	encode(block, SHA256_INFO, digest, 0);
	sign(&signer, block, signature);
	for (size_t bit = 0; bit < 8 * sizeof(digest); bit++) {
		digest[bit / 8] ^= 1 << bit % 8;
		assert_false(accepts(signature, key.bytes, digest));
		digest[bit / 8] ^= 1 << bit % 8;
	}
	/* Scaling spreads a wrong bit over the block, so only this shows that all of it counts. */
	for (size_t i = 0; i < key.bytes; i++) {
		((u8 *)key.scaled_padding)[i] ^= 1;
		assert_false(accepts(signature, key.bytes, digest));
		((u8 *)key.scaled_padding)[i] ^= 1;
	}
	assert_true(accepts(signature, key.bytes, digest));
	signer_uninit(&signer);
}

/* Each of these has the value of a good signature, modulo n. */
static void test_a_signature_has_one_spelling(void **state)
{
	u8 digest[DIGEST_BYTES], block[MAX_BYTES], padded[MAX_BYTES + 1] = { 0 };
	u8 *signature = padded + 1;
	struct signer signer;
	BIGNUM *sum;

	signer_init(&signer, 2049, ALL_ZEROS, 65537);
	random_bytes(digest, sizeof(digest));
	encode(block, SHA256_INFO, digest, 0);
	sign(&signer, block, signature);
	assert_true(accepts(signature, key.bytes, digest));
	assert_int_equal(signature[0], 0);
	assert_false(accepts(signature + 1, key.bytes - 1, digest));
	assert_false(accepts(padded, key.bytes + 1, digest));

	sum = BN_bin2bn(signature, key.bytes, NULL);
	BN_add(sum, sum, signer.n);
	assert_int_equal(BN_bn2binpad(sum, signature, key.bytes), key.bytes);
	assert_false(accepts(signature, key.bytes, digest));
	BN_bn2binpad(signer.n, signature, key.bytes);
	assert_false(accepts(signature, key.bytes, digest));
	assert_false(accepts(NULL, 0, digest));
	BN_free(sum);
	signer_uninit(&signer);
}

static int try_key(size_t zeros, u8 first, size_t len, u8 last, u32 exponent)
{
	u8 modulus[2 * MAX_BYTES] = { 0 };

	modulus[zeros] = first;
	modulus[zeros + len - 1] |= last;
	return intended_rsa_key_init(&key, modulus, zeros + len, exponent, path, &scratch);
}

static void test_key_limits(void **state)
{
	assert_int_equal(try_key(0, 0x80, 256, 1, 3), 0);
	assert_int_equal(try_key(9, 0xff, 512, 1, 0xffffffff), 0);
	assert_int_equal(key.bytes, 512);
	assert_int_equal(try_key(0, 0x7f, 256, 1, 3), -EINVAL);
	assert_int_equal(try_key(1, 0xff, 255, 1, 3), -EINVAL);
	assert_int_equal(try_key(0, 0x01, 513, 1, 3), -EINVAL);
	assert_int_equal(try_key(0, 0x80, 256, 2, 3), -EINVAL);
	assert_int_equal(try_key(0, 0x00, 256, 0, 3), -EINVAL);
	assert_int_equal(try_key(0, 0x80, 256, 1, 0), -EINVAL);
	assert_int_equal(try_key(0, 0x80, 256, 1, 1), -EINVAL);
	assert_int_equal(try_key(0, 0x80, 256, 1, 65536), -EINVAL);
	assert_int_equal(intended_rsa_key_init(&key, NULL, 0, 3, path, &scratch), -EINVAL);
}

static void test_public_vectors(void **state)
{
	char name[4096], verdict[8], n[1100], e[1100], message[2100], signature[1100];
	const char *folder = getenv("VECTORS");
	u8 bytes[1050], digest[DIGEST_BYTES];
	size_t rows = 0, valid = 0, len;
	FILE *file;

	if (!folder || !*folder)
		skip();
	snprintf(name, sizeof(name), "%s/rsa-pkcs1-sha256.tsv", folder);
	file = fopen(name, "r");
	assert_non_null(file);
	while (fscanf(file, "%7s%1099s%1099s%2099s%1099s", verdict, n, e, message, signature) ==
	       5) {
		bool wanted = !strcmp(verdict, "valid");
		u32 exponent = strtoul(e, NULL, 16);

		len = from_hex(bytes, sizeof(bytes), n);
		assert_false(intended_rsa_key_init(&key, bytes, len, exponent, path, &scratch));
		SHA256(bytes, from_hex(bytes, sizeof(bytes), message), digest);
		len = from_hex(bytes, sizeof(bytes), signature);
		assert_int_equal(accepts(bytes, len, digest), wanted);
		rows++;
		valid += wanted;
	}
	assert_true(feof(file));
	assert_in_range(valid, 1, rows - 1);
	fclose(file);
}

static bool native_path_runs(void)
{
#ifdef __x86_64__
	unsigned int eax, ebx, ecx, edx;

	if (!__get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx) || (~ebx & (bit_BMI2 | bit_ADX)))
		return false;
#endif
	return strcmp(intended_rsa_path_name(INTENDED_RSA_NATIVE), "portable");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_steps_on_carry_heavy_values),
		cmocka_unit_test(test_public_operation_equals_openssl),
		cmocka_unit_test(test_signatures_of_every_size),
		cmocka_unit_test(test_forged_blocks),
		cmocka_unit_test(test_a_signature_has_one_spelling),
		cmocka_unit_test(test_key_limits),
		cmocka_unit_test(test_public_vectors),
	};
	int failed;

	context = BN_CTX_new();
	path = INTENDED_RSA_PORTABLE;
	failed = cmocka_run_group_tests_name(intended_rsa_path_name(path), tests, NULL, NULL);
	if (native_path_runs()) {
		path = INTENDED_RSA_NATIVE;
		failed += cmocka_run_group_tests_name(intended_rsa_path_name(path), tests, NULL,
						      NULL);
	}
	BN_CTX_free(context);
	return failed;
}
