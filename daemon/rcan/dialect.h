/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/*
 * RCAN implementations disagree on what a manifest's signature covers and on how it is spelled.
 * This file holds every such difference.
 */
#ifndef INTENDED_RCAN_DIALECT_H
#define INTENDED_RCAN_DIALECT_H

#include <jansson.h>

#include "rcan/canonical.h"
#include "util/error.h"

/* In the order in which a verifier tries them. */
enum rcan_dialect {
	RCAN_DIALECT_SPEC, /* every field but the signature */
	RCAN_DIALECT_RCAN_PY,
	RCAN_DIALECT_OPENCASTOR,
	/* The rest are the spec's dialect with unsigned fields added. They are only verified. */
	RCAN_DIALECT_SPEC_REGISTERED, /* all but the fields that a registry adds */
	RCAN_DIALECT_SPEC_NAMED, /* the five fields that the spec names, as rcan-ts signs */
	RCAN_DIALECT_COUNT
};

#define RCAN_SIGNING_DIALECT_COUNT RCAN_DIALECT_SPEC_REGISTERED

const char *rcan_dialect_name(enum rcan_dialect dialect);
int rcan_dialect_parse(const char *name, enum rcan_dialect *dialect, struct error *err);
enum rcan_escaping rcan_dialect_escaping(enum rcan_dialect dialect);

/*
 * Returns the object that @dialect signs for @document, whose fields must have been validated, or
 * NULL when out of memory. It shares values with @document.
 */
json_t *rcan_dialect_signed_object(enum rcan_dialect dialect, json_t *document);

/* Like the above, but as it is served: the components stay in the document's order. */
json_t *rcan_dialect_covered_fields(enum rcan_dialect dialect, json_t *document);

#endif
