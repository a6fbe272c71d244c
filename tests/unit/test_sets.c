// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The revoked ids and the admitted tokens. */

#include "core/admitted.h"
#include "core/revoked.h"
#include "unit.h"

#define COUNT 20000

static struct intended_admitted admitted;

static const struct intended_id *id_of(u32 number)
{
	static struct intended_id id;
	char name[16];

	snprintf(name, sizeof(name), "%u", number);
	assert_true(intended_revocation_id(INTENDED_REVOKE_TOKEN, name, &id));
	return &id;
}

static struct intended_revoked *new_set(u32 capacity)
{
	struct intended_revoked *set = calloc(1, intended_revoked_size(capacity));

	intended_revoked_init(set, capacity);
	return set;
}

static void a_full_set_is_exact(void **state)
{
	struct intended_revoked *set = new_set(COUNT);
	u32 i;

	assert_false(intended_revoked_has(NULL, id_of(0)));
	for (i = 0; i < COUNT; i++)
		assert_true(intended_revoked_add(set, id_of(i), 0));
	assert_true(intended_revoked_add(set, id_of(0), 0));
	assert_false(intended_revoked_add(set, id_of(COUNT), 0));
	/* Hundreds of these pass the filter. */
	for (i = 0; i < 5 * COUNT; i++)
		assert_int_equal(intended_revoked_has(set, id_of(i)), i < COUNT);
	free(set);
}

static void ids_that_share_every_hash_stay_apart(void **state)
{
	struct intended_revoked *set = new_set(8);
	u32 words[4] = { ~0U, ~0U, ~0U };
	struct intended_id id;

	for (words[3] = 0; words[3] < 8; words[3]++) {
		assert_false(intended_revoked_has(set, memcpy(&id, words, sizeof(id))));
		assert_true(intended_revoked_add(set, &id, 0));
		assert_true(intended_revoked_has(set, &id));
	}
	free(set);
}

static void a_copy_leaves_only_the_expired_behind(void **state)
{
	struct intended_revoked *set = new_set(8), *copy = new_set(3);

	assert_false(intended_revoked_expired(set, ~0ULL));
	intended_revoked_add(set, id_of(0), 1999);
	intended_revoked_add(set, id_of(1), 1999);
	intended_revoked_add(set, id_of(1), 9000);
	intended_revoked_add(set, id_of(2), 9000);
	intended_revoked_add(set, id_of(2), 0);
	intended_revoked_add(set, id_of(3), ~0ULL);
	assert_false(intended_revoked_expired(set, 1999));
	assert_true(intended_revoked_expired(set, 9000));
	assert_int_equal(intended_revoked_copy(NULL, set, 0, ~0U, ~0ULL), 1);

	assert_int_equal(intended_revoked_copy(copy, set, 0, 5, 9000) +
				 intended_revoked_copy(copy, set, 5, ~0U, 9000),
			 3);
	assert_false(intended_revoked_has(copy, id_of(0)));
	assert_true(intended_revoked_has(copy, id_of(1)) && intended_revoked_has(copy, id_of(2)));
	assert_false(intended_revoked_expired(copy, 9000));
	free(set);
	free(copy);
}

/* All fall into one bucket. */
static const struct intended_token *token_of(u8 number, u64 end_ms)
{
	static struct intended_token token;

	token.digest[8] = number;
	token.end_ms = end_ms;
	return &token;
}

static void a_forgotten_token_is_never_taken_for_a_new_one(void **state)
{
	u8 i;

	for (i = 0; i < INTENDED_ADMITTED_WAYS; i++) {
		assert_int_equal(intended_admitted_find(&admitted, token_of(i, 100 + i)),
				 INTENDED_NEW);
		intended_admitted_add(&admitted, token_of(i, 100 + i));
	}
	assert_int_equal(intended_admitted_find(&admitted, token_of(0, 100)), INTENDED_ADMITTED);
	assert_int_equal(intended_admitted_find(&admitted, token_of(99, 100)), INTENDED_NEW);

	/* The first to end makes room, and casts no doubt on those that end later. */
	intended_admitted_add(&admitted, token_of(20, 200));
	assert_int_equal(intended_admitted_find(&admitted, token_of(0, 100)),
			 INTENDED_PERHAPS_ADMITTED);
	assert_int_equal(intended_admitted_find(&admitted, token_of(99, 101)), INTENDED_NEW);

	intended_admitted_add(&admitted, token_of(21, 200));
	assert_int_equal(intended_admitted_find(&admitted, token_of(1, 101)),
			 INTENDED_PERHAPS_ADMITTED);
	assert_int_equal(intended_admitted_find(&admitted, token_of(2, 102)), INTENDED_ADMITTED);
	assert_int_equal(intended_admitted_find(&admitted, token_of(99, 102)), INTENDED_NEW);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_full_set_is_exact),
		cmocka_unit_test(ids_that_share_every_hash_stay_apart),
		cmocka_unit_test(a_copy_leaves_only_the_expired_behind),
		cmocka_unit_test(a_forgotten_token_is_never_taken_for_a_new_one),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
