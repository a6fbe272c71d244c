// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/mutex.h>
#include <linux/sched.h>
#include <linux/slab.h>

#include "crypto.h"
#include "grant.h"
#include "snapshot.h"

/* Guards writes to the two below. The hot path never takes it. */
static DEFINE_MUTEX(install_lock);
static struct intended_snapshot __rcu *installed;
static u64 generation;

static int attach_keys(struct intended_trust *trust, const struct intended_trust_spec *spec,
		       struct intended_rsa_scratch *scratch)
{
	u32 i;

	/* Backwards, so that a removal moves no key that is still to come. */
	for (i = trust->key_count; i--;) {
		const char *kid = spec->keys[i].kid;
		int ret = intended_crypto_attach(&trust->keys[i], &spec->keys[i], scratch);

		if (ret == -EKEYREJECTED) {
			pr_warn_ratelimited(
				"key \"%*pE\" left out: the RSA engines do not both take it\n",
				(int)strlen(kid), kid);
			intended_trust_remove_key(trust, i);
		} else if (ret) {
			return ret;
		}
		cond_resched();
	}
	return 0;
}

struct intended_snapshot *intended_snapshot_create(const struct intended_trust_spec *spec,
						   const char **why)
{
	struct intended_snapshot *snapshot = kvzalloc(sizeof(*snapshot), GFP_KERNEL);
	struct intended_rsa_scratch *scratch = kmalloc(sizeof(*scratch), GFP_KERNEL);
	int ret = -ENOMEM;
	u32 i;

	if (!snapshot || !scratch)
		goto err;
	*why = intended_trust_build(&snapshot->trust, spec, intended_host_rsa_path(), scratch);
	ret = *why ? -EINVAL : attach_keys(&snapshot->trust, spec, scratch);
	if (ret)
		goto err;
	for (i = 0; i < spec->policy.issuer_count; i++)
		snapshot->fresh_until_ms =
			max(snapshot->fresh_until_ms, spec->policy.issuers[i].fresh_until_ms);
	kfree(scratch);
	return snapshot;

err:
	kfree(scratch);
	intended_snapshot_destroy(snapshot);
	return ERR_PTR(ret);
}

void intended_snapshot_destroy(struct intended_snapshot *snapshot)
{
	u32 i;

	for (i = 0; snapshot && i < snapshot->trust.key_count; i++)
		intended_crypto_detach(&snapshot->trust.keys[i]);
	kvfree(snapshot);
}

const struct intended_snapshot *intended_snapshot_current(void)
{
	return srcu_dereference(installed, &intended_srcu);
}

static void destroy_retired(struct intended_retiree *retiree)
{
	intended_snapshot_destroy(container_of(retiree, struct intended_snapshot, retiree));
}

void intended_snapshot_install(struct intended_snapshot *snapshot)
{
	struct intended_snapshot *old;

	mutex_lock(&install_lock);
	if (snapshot)
		snapshot->generation = ++generation;
	old = rcu_replace_pointer(installed, snapshot, lockdep_is_held(&install_lock));
	mutex_unlock(&install_lock);

	intended_grant_review_all();
	if (old)
		intended_retire(&old->retiree, destroy_retired);
}
