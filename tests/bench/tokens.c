// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "tokens.h"

#include <openssl/core_names.h>
#include <openssl/rsa.h>
#include <openssl/sha.h>
#include <stdlib.h>

#include "bench.h"
#include "util/encode.h"

#define HEADER "{%s\"alg\":\"RS256\",\"typ\":\"JWT\",\"kid\":\"%s\"}"

/* The token specification's sample, with values of a realistic length. */
#define PAYLOAD                                                                                  \
	"{%s\"iss\":\"%s\",\"sub\":\"" BENCH_ACTOR "\",\"aud\":%s%s\"" INTENDED_AUDIENCE "\"%s," \
	"\"iat\":1735689600,\"exp\":1735689600,\"jti\":\"%s\",\"intended\":{%s\"version\":2,"    \
	"\"oilCode\":\"OIL-1501\",\"tenantId\":\"" BENCH_TENANT "\",\"actorIdentity\":\"%s\","   \
	"\"actorIdentityKind\":\"ieee-802-1ar-devid\",\"deadlineMs\":200,"                       \
	"\"issuedAtMs\":1735689600000,\"expiresAtMs\":1735689600200,"                            \
	"\"safeDefault\":\"hold-position\",\"safetyBit\":true,"                                  \
	"\"safetyCitations\":[\"OIL-2902\"],\"dagNodeId\":\"pick-step-1\","                      \
	"\"realTimeTier\":\"rt-soft\",\"physicalStateRef\":\"state_%08lx\","                     \
	"\"operatorTicketId\":null}}"

static EVP_PKEY_CTX *create_context(EVP_PKEY *key, int (*init)(EVP_PKEY_CTX *context))
{
	EVP_PKEY_CTX *context = EVP_PKEY_CTX_new(key, NULL);

	if (!context || init(context) != 1 ||
	    EVP_PKEY_CTX_set_signature_md(context, EVP_sha256()) != 1)
		bench_fail("OpenSSL cannot use RSA with SHA-256");
	return context;
}

struct bench_signer *bench_signer_create(unsigned int bits)
{
	struct bench_signer *signer = bench_alloc(1, sizeof(*signer));
	BIGNUM *modulus = NULL;

	signer->key = EVP_RSA_gen(bits);
	if (!signer->key || !EVP_PKEY_get_bn_param(signer->key, OSSL_PKEY_PARAM_RSA_N, &modulus))
		bench_fail("OpenSSL cannot make a key of %u bits", bits);
	signer->bytes = BN_bn2bin(modulus, signer->modulus);
	signer->signing = create_context(signer->key, EVP_PKEY_sign_init);
	signer->verifying = create_context(signer->key, EVP_PKEY_verify_init);
	BN_free(modulus);
	return signer;
}

static void append_part(FILE *text, const char *before, const void *part, size_t len)
{
	char *encoded = encode_base64url(part, len);

	if (!encoded || fprintf(text, "%s%s", before, encoded) < 0 || fflush(text))
		bench_fail("no memory for a token");
	free(encoded);
}

void bench_token_mint(struct bench_token *token, const struct bench_signer *signer,
		      const struct bench_variation *variation)
{
	static const struct bench_variation ordinary;
	const struct bench_variation *v = variation ?: &ordinary;
	FILE *text = open_memstream(&token->text, &token->len);
	size_t signature_len = sizeof(token->signature);
	char json[2 * INTENDED_MAX_TOKEN], jti[32];

	if (!text)
		bench_fail("no memory for a token");
	snprintf(jti, sizeof(jti), "01%08lX%08lX%08lX", random(), random(), random());
	snprintf(json, sizeof(json), HEADER, v->header_members ?: "", BENCH_KID);
	append_part(text, "", json, strlen(json));
	snprintf(json, sizeof(json), PAYLOAD, v->payload_members ?: "", v->issuer ?: BENCH_ISSUER,
		 v->audiences ? "[" : "", v->audiences ?: "", v->audiences ? "]" : "", jti,
		 v->section_members ?: "", v->actor ?: BENCH_ACTOR, random());
	append_part(text, ".", json, strlen(json));

	SHA256((const u8 *)token->text, token->len, token->digest);
	if (EVP_PKEY_sign(signer->signing, token->signature, &signature_len, token->digest,
			  sizeof(token->digest)) != 1)
		bench_fail("OpenSSL cannot sign");
	append_part(text, ".", token->signature, signature_len);
	fclose(text);
}

struct bench_pool *bench_pool_allocate(const struct bench_signer *signer, size_t count)
{
	struct bench_pool *pool = bench_alloc(1, sizeof(*pool) + count * sizeof(pool->tokens[0]));

	pool->signer = signer;
	pool->count = count;
	return pool;
}

struct bench_pool *bench_pool_create(const struct bench_signer *signer, size_t count)
{
	struct bench_pool *pool = bench_pool_allocate(signer, count);

	for (size_t i = 0; i < count; i++)
		bench_token_mint(&pool->tokens[i], signer, NULL);
	return pool;
}

void bench_pool_destroy(struct bench_pool *pool)
{
	for (size_t i = 0; i < pool->count; i++)
		free(pool->tokens[i].text);
	free(pool);
}

bool bench_openssl_verify(void *context, size_t call)
{
	const struct bench_pool *pool = context;
	const struct bench_token *token = bench_pool_token(pool, 0, call);

	return EVP_PKEY_verify(pool->signer->verifying, token->signature, pool->signer->bytes,
			       token->digest, sizeof(token->digest)) == 1;
}
