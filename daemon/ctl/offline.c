// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "ctl/offline.h"

#include <stdlib.h>

#include "config/trust.h"
#include "core/host.h"
#include "core/verify.h"
#include "keys/jwks.h"
#include "util/file.h"

struct offline {
	struct intended_time time;
	struct intended_trust trust;
	struct intended_verifier verifier;
	struct intended_admitted admitted;

	/* Only for building the trust. */
	struct jwks set;
	struct intended_trust_spec spec;
	struct intended_rsa_scratch scratch;
};

static int read_policy(struct offline *offline, const char *path, const char *actor,
		       struct error *err)
{
	const struct config *config = config_load(path, err);
	int ret = 0;

	if (!config)
		return -EINVAL;
	if (config->verifier_bound_actor_identity.count)
		config_fill_trust(config, NULL, &offline->spec);
	else if (actor)
		config_fill_trust(config, actor, &offline->spec);
	else
		ret = config_error(
			config, "verifier.bound_actor_identity", err,
			"is not set, and no TPM is asked offline; name the robot with --expect-actor");
	config_put(config);
	return ret;
}

static int read_keys(struct offline *offline, const char *path, struct error *err)
{
	struct intended_trust_spec *spec = &offline->spec;
	struct bytes text;
	int ret = file_read(path, FILE_LIMIT, &text, err);

	if (ret)
		return ret;
	ret = jwks_parse(path, &text, &offline->set, err);
	bytes_free(&text);
	if (ret)
		return ret;

	spec->key_count = offline->set.count;
	for (u32 i = 0; i < spec->key_count; i++) {
		spec->keys[i] = offline->set.keys[i];
		spec->keys[i].issuers = (1U << spec->policy.issuer_count) - 1;
	}
	for (u32 i = 0; i < spec->policy.issuer_count; i++)
		spec->policy.issuers[i].fresh_until_ms = UINT64_MAX;
	return 0;
}

static int build_trust(struct offline *offline, struct error *err)
{
	const char *fault = intended_trust_build(&offline->trust, &offline->spec,
						 intended_host_rsa_path(), &offline->scratch);

	return fault ? error_set(err, -EINVAL, "cannot use this config and key set: %s", fault) : 0;
}

struct offline *offline_create(const char *config_path, const char *jwks_path, u64 now_ms,
			       const char *actor, struct error *err)
{
	struct offline *offline = calloc(1, sizeof(*offline));

	if (!offline) {
		error_no_memory(err);
		return NULL;
	}
	offline->time.trusted = true;
	offline->time.early_ms = now_ms;
	offline->time.now_ms = now_ms;
	offline->time.late_ms = now_ms;
	if (read_policy(offline, config_path, actor, err) || read_keys(offline, jwks_path, err) ||
	    build_trust(offline, err)) {
		free(offline);
		return NULL;
	}
	return offline;
}

void offline_judge(struct offline *offline, const char *token, size_t len,
		   const struct intended_expect *expect, struct verdict *verdict)
{
	const struct intended_case facts = {
		.trust = &offline->trust,
		.time = offline->time,
		.expect = *expect,
		.detail = &verdict->detail,
	};

	memset(&verdict->detail, 0, sizeof(verdict->detail));
	intended_verify(&offline->verifier, &offline->admitted, &facts, token, len,
			&verdict->ruling);
}

void offline_destroy(struct offline *offline)
{
	free(offline);
}
