// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "config/trust.h"

static void copy_name(char name[INTENDED_STRING_SIZE], const char *text)
{
	snprintf(name, INTENDED_STRING_SIZE, "%s", text ? text : "");
}

void config_fill_trust(const struct config *config, const char *actor,
		       struct intended_trust_spec *spec)
{
	const struct config_list proved = { 1, &actor };
	const struct config_list *actors = actor ? &proved : &config->verifier_bound_actor_identity;
	struct intended_policy *policy = &spec->policy;

	memset(spec, 0, sizeof(*spec));
	policy->max_offset_ms = config->time_max_offset_ms;
	policy->single_use = config->verifier_single_use;
	copy_name(policy->tenant, config->verifier_tenant_id);
	copy_name(policy->safe_default, config->verifier_safe_default);

	policy->actor_count = actors->count;
	for (size_t i = 0; i < actors->count; i++)
		copy_name(policy->actors[i], actors->items[i]);
	policy->issuer_count = config->verifier_trusted_issuers.count;
	for (size_t i = 0; i < policy->issuer_count; i++)
		copy_name(policy->issuers[i].name, config->verifier_trusted_issuers.items[i]);
	policy->code_count = config->code_count;
	memcpy(policy->codes, config->codes, config->code_count * sizeof(config->codes[0]));
}
