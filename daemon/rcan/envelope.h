/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* The envelope of the RCAN messages that we send. */
#ifndef INTENDED_RCAN_ENVELOPE_H
#define INTENDED_RCAN_ENVELOPE_H

#include "rcan/manifest.h"

enum rcan_message_type {
	RCAN_FAULT_REPORT = 26,
	RCAN_FIRMWARE_ATTESTATION = 43,
};

#define RCAN_MESSAGE_ID_SIZE sizeof("00000000-0000-4000-8000-000000000000")

/* A string that is NULL is sent empty. */
struct rcan_message {
	enum rcan_message_type type;
	const char *id; /* the same on every attempt, so that a receiver can drop repeats */
	const char *source_ruri;
	const char *target_ruri;
	const char *attestation_ref;
	u64 timestamp_ms;
	json_t *payload;
};

/* A random UUID. */
void rcan_new_message_id(char id[RCAN_MESSAGE_ID_SIZE]);

/* It takes the sender's manifest, so no message can have a firmware_hash but its build_hash. */
json_t *rcan_envelope(const struct rcan_message *message, const struct rcan_manifest *sender);

#endif
