// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <jansson.h>
#include <math.h>

#include "oracle.h"

#define LIMIT 9007199254740992.0

static bool malformed, unsure;

static int depth_of(json_t *value)
{
	int deepest = 0, depth;
	const char *name;
	json_t *item;
	size_t i;

	json_object_foreach(value, name, item) {
		depth = depth_of(item);
		deepest = depth > deepest ? depth : deepest;
	}
	json_array_foreach(value, i, item) {
		depth = depth_of(item);
		deepest = depth > deepest ? depth : deepest;
	}
	return deepest + (json_is_object(value) || json_is_array(value));
}

static json_t *load(const void *text, size_t len)
{
	json_error_t error;
	json_t *root = json_loadb(text, len, JSON_ALLOW_NUL | JSON_REJECT_DUPLICATES, &error);
	enum json_error_code code = root ? json_error_unknown : json_error_code(&error);

	unsure = code == json_error_duplicate_key || code == json_error_null_byte_in_key ||
		 code == json_error_numeric_overflow;
	/* Jansson drops a NUL byte that directly follows a number or a word. */
	malformed = !json_is_object(root) || depth_of(root) > 32 || memchr(text, 0, len);
	return root;
}

static enum oracle_answer answer(json_t *root)
{
	json_decref(root);
	return unsure ? ORACLE_UNSURE : malformed ? ORACLE_MALFORMED : ORACLE_VALID;
}

static void copy_text(json_t *value, char *out)
{
	const char *text = json_string_value(value);

	if (text && strlen(text) == json_string_length(value) && strlen(text) <= 255)
		memcpy(out, text, strlen(text) + 1);
	else
		malformed = true;
}

static bool is_absent(json_t *value)
{
	return !value || json_is_null(value);
}

static u64 time_of(json_t *value)
{
	double real = json_real_value(value);

	/* A whole double may have been rounded up to, or in from below zero. */
	unsure |= json_is_real(value) && real == floor(real) && real >= 0 && real <= LIMIT;
	if (json_is_integer(value) && (u64)json_integer_value(value) <= 1ULL << 53)
		return json_integer_value(value);
	if (json_is_real(value) && real >= 0 && real <= LIMIT)
		return (u64)real;
	malformed = true;
	return 0;
}

static void read_audience(json_t *value, struct intended_audience *aud)
{
	size_t i, count = json_is_array(value) ? json_array_size(value) : 1;

	for (i = 0; i < count; i++) {
		copy_text(json_is_array(value) ? json_array_get(value, i) : value, aud->last);
		aud->ours |= !strcmp(aud->last, "intended-edge-verifier");
	}
}

enum oracle_answer oracle_header(const void *text, size_t len, struct intended_header *header)
{
	json_t *root = load(text, len);

	copy_text(json_object_get(root, "alg"), header->alg);
	copy_text(json_object_get(root, "kid"), header->kid);
	malformed |= json_object_get(root, "crit") != NULL;
	return answer(root);
}

enum oracle_answer oracle_claims(const void *text, size_t len, struct intended_claims *claims)
{
	json_t *root = load(text, len), *own = json_object_get(root, "intended");
	json_t *version = json_object_get(own, "version"), *bit = json_object_get(own, "safetyBit");

	memset(claims, 0, sizeof(*claims));
	copy_text(json_object_get(root, "iss"), claims->iss);
	copy_text(json_object_get(root, "jti"), claims->jti);
	read_audience(json_object_get(root, "aud"), &claims->aud);
	claims->exp_secs = time_of(json_object_get(root, "exp"));
	if (!is_absent(json_object_get(root, "nbf")))
		claims->nbf_secs = time_of(json_object_get(root, "nbf"));

	malformed |= !json_is_number(version) || !json_is_boolean(bit);
	unsure |= json_is_real(version) && json_real_value(version) == 2;
	claims->version = json_integer_value(version);
	claims->safety_bit = json_is_true(bit);
	copy_text(json_object_get(own, "oilCode"), claims->oil_code);
	copy_text(json_object_get(own, "actorIdentity"), claims->actor);
	copy_text(json_object_get(own, "safeDefault"), claims->safe_default);
	claims->deadline_ms = time_of(json_object_get(own, "deadlineMs"));
	claims->issued_at_ms = time_of(json_object_get(own, "issuedAtMs"));
	claims->expires_at_ms = time_of(json_object_get(own, "expiresAtMs"));
	if (!is_absent(json_object_get(own, "tenantId")))
		copy_text(json_object_get(own, "tenantId"), claims->tenant);
	if (!is_absent(json_object_get(own, "physicalStateRef")))
		copy_text(json_object_get(own, "physicalStateRef"), claims->state);
	return answer(root);
}
