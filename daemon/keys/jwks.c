// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "keys/jwks.h"

#include <endian.h>
#include <stdlib.h>

#include "util/encode.h"
#include "util/log.h"

#define MAX_LOGGED_SKIPS 16
/* Leaves room for leading zeros. */
#define NUMBER_SIZE (INTENDED_MAX_MODULUS + 16)

struct reading {
	const char *name;
	size_t skipped;
	size_t count;
	struct intended_key_spec *usable; /* in the document's order, repeats included */
};

static void skip(struct reading *reading, const char *kid, const char *cause)
{
	if (reading->skipped++ < MAX_LOGGED_SKIPS)
		log_warn("%s: skipping key \"%.255s\": %s", reading->name, kid ?: "", cause);
}

static bool is_text(const json_t *value, const char *text)
{
	return json_is_string(value) && !strcmp(json_string_value(value), text);
}

static bool absent_or(const json_t *jwk, const char *member, const char *text)
{
	const json_t *value = json_object_get(jwk, member);

	return !value || json_is_null(value) || is_text(value, text);
}

static bool may_verify(const json_t *jwk)
{
	const json_t *operations = json_object_get(jwk, "key_ops");

	for (size_t i = 0; i < json_array_size(operations); i++)
		if (is_text(json_array_get(operations, i), "verify"))
			return true;
	return !operations || json_is_null(operations);
}

/* Returns the length without leading zeros, -EMSGSIZE if that exceeds @size, or -EINVAL. */
static int read_number(const json_t *value, u8 *out, size_t size)
{
	u8 number[NUMBER_SIZE];
	int len, zeros = 0;

	if (!json_is_string(value))
		return -EINVAL;
	len = decode_base64url(json_string_value(value), number, sizeof(number));
	if (len < 0)
		return len;
	while (zeros < len && !number[zeros])
		zeros++;
	len -= zeros;
	if ((size_t)len > size)
		return -EMSGSIZE;
	memcpy(out, number + zeros, len);
	return len;
}

static const char *read_modulus(const json_t *jwk, struct intended_key_spec *key)
{
	int len = read_number(json_object_get(jwk, "n"), key->modulus, sizeof(key->modulus));

	if (len == -EMSGSIZE)
		return "its modulus is over the limit of 4,096 bits";
	if (len <= 0)
		return "\"n\" is missing or is not a base64url number";
	if ((len - 1) * 8 + 32 - __builtin_clz(key->modulus[0]) < INTENDED_RSA_MIN_BITS)
		return "its modulus is under the limit of 2,048 bits";
	if (!(key->modulus[len - 1] & 1))
		return "its modulus is even";
	key->modulus_len = len;
	return NULL;
}

static const char *read_exponent(const json_t *jwk, struct intended_key_spec *key)
{
	u8 digits[sizeof(key->exponent)];
	int len = read_number(json_object_get(jwk, "e"), digits, sizeof(digits));

	if (len == -EINVAL)
		return "\"e\" is missing or is not a base64url number";
	for (int i = 0; i < len; i++)
		key->exponent = key->exponent << 8 | digits[i];
	if (key->exponent < 3 || !(key->exponent & 1))
		return "its exponent is not an odd number from 3 to 2^32 - 1";
	return NULL;
}

/* Returns NULL, or why the key is of no use. */
static const char *read_key(const json_t *jwk, struct intended_key_spec *key)
{
	const json_t *kid = json_object_get(jwk, "kid");

	memset(key, 0, sizeof(*key));
	if (!is_text(json_object_get(jwk, "kty"), "RSA"))
		return "\"kty\" is not RSA";
	if (!absent_or(jwk, "use", "sig") || !may_verify(jwk))
		return "it is not marked for signatures";
	if (!absent_or(jwk, "alg", "RS256"))
		return "it is marked for another algorithm than RS256";
	if (!json_string_length(kid))
		return "\"kid\" is missing, empty or not a string";
	if (json_string_length(kid) > INTENDED_MAX_STRING)
		return "its kid is over the limit of 255 bytes";
	memcpy(key->kid, json_string_value(kid), json_string_length(kid));
	return read_modulus(jwk, key) ?: read_exponent(jwk, key);
}

bool jwks_same_key(const struct intended_key_spec *a, const struct intended_key_spec *b)
{
	return !strcmp(a->kid, b->kid) && a->exponent == b->exponent &&
	       a->modulus_len == b->modulus_len && !memcmp(a->modulus, b->modulus, a->modulus_len);
}

static bool contains(const struct jwks *set, const struct intended_key_spec *key)
{
	for (size_t i = 0; i < set->count; i++)
		if (jwks_same_key(&set->keys[i], key))
			return true;
	return false;
}

static bool is_ambiguous(const struct reading *reading, const struct intended_key_spec *key)
{
	for (size_t i = 0; i < reading->count; i++)
		if (!strcmp(reading->usable[i].kid, key->kid) &&
		    !jwks_same_key(&reading->usable[i], key))
			return true;
	return false;
}

static int collect_usable(struct reading *reading, const json_t *list)
{
	for (size_t i = 0; i < json_array_size(list); i++) {
		const json_t *jwk = json_array_get(list, i);
		struct intended_key_spec key, *grown;
		const char *cause = read_key(jwk, &key);

		if (cause) {
			skip(reading, json_string_value(json_object_get(jwk, "kid")), cause);
			continue;
		}
		grown = reallocarray(reading->usable, reading->count + 1, sizeof(key));
		if (!grown)
			return -ENOMEM;
		reading->usable = grown;
		reading->usable[reading->count++] = key;
	}
	return 0;
}

static void choose(struct reading *reading, struct jwks *set)
{
	set->count = 0;
	for (size_t i = 0; i < reading->count; i++) {
		const struct intended_key_spec *key = &reading->usable[i];

		if (contains(set, key))
			continue;
		if (is_ambiguous(reading, key))
			skip(reading, key->kid, "a different key has the same kid");
		else if (set->count == INTENDED_MAX_KEYS)
			skip(reading, key->kid, "the set is over the limit of 64 keys");
		else
			set->keys[set->count++] = *key;
	}
}

int jwks_from_json(const char *name, const json_t *document, struct jwks *set, struct error *err)
{
	const json_t *list = json_object_get(document, "keys");
	struct reading reading = { .name = name };
	int ret;

	if (!json_is_array(list))
		return error_set(err, -EINVAL, "%s: not a key set: expected {\"keys\": [...]}",
				 name);
	ret = collect_usable(&reading, list);
	if (ret)
		error_set(err, ret, "%s: out of memory", name);
	else
		choose(&reading, set);
	if (reading.skipped > MAX_LOGGED_SKIPS)
		log_warn("%s: skipping %zu more keys", name, reading.skipped - MAX_LOGGED_SKIPS);
	free(reading.usable);
	return ret;
}

int jwks_parse(const char *name, struct bytes *text, struct jwks *set, struct error *err)
{
	json_t *document = text_parse_json(name, text, err);
	int ret;

	if (!document)
		return -EINVAL;
	ret = jwks_from_json(name, document, set, err);
	json_decref(document);
	return ret;
}

static json_t *key_to_json(const struct intended_key_spec *key)
{
	u32 exponent = htobe32(key->exponent);
	char *n = encode_base64url(key->modulus, key->modulus_len);
	char *e = encode_base64url(&exponent, sizeof(exponent));
	json_t *jwk = json_pack("{ss, ss, ss, ss}", "kty", "RSA", "kid", key->kid, "n", n, "e", e);

	free(n);
	free(e);
	return jwk;
}

json_t *jwks_to_json(const struct jwks *set)
{
	json_t *list = json_array();

	for (size_t i = 0; i < set->count; i++) {
		if (json_array_append_new(list, key_to_json(&set->keys[i]))) {
			json_decref(list);
			return NULL;
		}
	}
	return list;
}

json_t *jwks_kids_not_in(const struct jwks *set, const struct jwks *other)
{
	json_t *kids = json_array();

	for (size_t i = 0; i < set->count; i++)
		if (!other || !contains(other, &set->keys[i]))
			json_array_append_new(kids, json_string(set->keys[i].kid));
	return kids;
}
