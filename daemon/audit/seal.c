// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "audit/seal.h"

#include <openssl/core_names.h>
#include <openssl/evp.h>
#include <stdlib.h>

#include "util/encode.h"

struct seal {
	EVP_MAC_CTX *hmac[SEAL_USES];
};

struct seal *seal_create(const struct seal_keys *keys, struct error *err)
{
	const OSSL_PARAM parameters[] = {
		OSSL_PARAM_construct_utf8_string(OSSL_MAC_PARAM_DIGEST, "SHA256", 0),
		OSSL_PARAM_construct_end(),
	};
	EVP_MAC *hmac = EVP_MAC_fetch(NULL, "HMAC", NULL);
	struct seal *seal = calloc(1, sizeof(*seal));
	bool good = hmac && seal;

	for (int use = 0; good && use < SEAL_USES; use++) {
		seal->hmac[use] = EVP_MAC_CTX_new(hmac);
		good = seal->hmac[use] &&
		       EVP_MAC_init(seal->hmac[use], keys->key[use], SEAL_KEY_SIZE, parameters);
	}
	EVP_MAC_free(hmac);
	if (good)
		return seal;
	error_openssl(err, "cannot set up HMAC-SHA-256");
	seal_destroy(seal);
	return NULL;
}

void seal_destroy(struct seal *seal)
{
	for (int use = 0; seal && use < SEAL_USES; use++)
		EVP_MAC_CTX_free(seal->hmac[use]);
	free(seal);
}

static int make_ending(EVP_MAC_CTX *hmac, const char *text, size_t len, char mac[SEAL_MAC_SIZE],
		       char ending[SEAL_ENDING_LEN + 1])
{
	u8 digest[EVP_MAX_MD_SIZE];

	if (!EVP_MAC_init(hmac, NULL, 0, NULL) || !EVP_MAC_update(hmac, (const u8 *)text, len) ||
	    !EVP_MAC_final(hmac, digest, NULL, sizeof(digest)))
		return -ENOMEM;
	encode_hex(digest, SEAL_MAC_DIGITS / 2, mac);
	stpcpy(stpcpy(stpcpy(ending, ",\"mac\":\""), mac), "\"}");
	return 0;
}

int seal_line(struct seal *seal, enum seal_use use, struct bytes *line, char mac[SEAL_MAC_SIZE])
{
	char ending[SEAL_ENDING_LEN + 1];
	int ret = make_ending(seal->hmac[use], line->data, line->len, mac, ending);

	return ret ?: bytes_append(line, ending, SEAL_ENDING_LEN);
}

int seal_check(struct seal *seal, enum seal_use use, const char *line, size_t len,
	       char mac[SEAL_MAC_SIZE])
{
	char ending[SEAL_ENDING_LEN + 1];
	int ret;

	if (len < SEAL_ENDING_LEN)
		return -EBADMSG;
	len -= SEAL_ENDING_LEN;
	ret = make_ending(seal->hmac[use], line, len, mac, ending);
	if (ret)
		return ret;
	return CRYPTO_memcmp(line + len, ending, SEAL_ENDING_LEN) ? -EBADMSG : 0;
}
