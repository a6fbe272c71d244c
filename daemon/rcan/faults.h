/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* FAULT_REPORT messages: audited, kept for the robot's RCAN stack, and posted to rcan.fault_url. */
#ifndef INTENDED_RCAN_FAULTS_H
#define INTENDED_RCAN_FAULTS_H

#include "config/config.h"

struct rcan_fault {
	const char *rrn; /* of the robot whose firmware is in doubt; NULL if unknown */
	bool is_own;
	const char *component;
	const char *description;
};

/* Emits a FIRMWARE_INTEGRITY_FAILURE, from any thread. Returns its number, which starts at 1. */
u64 rcan_fault_raise(const struct rcan_fault *fault);

/* Messages need our firmware_hash, so both give NULL while we have no verified manifest. */
json_t *rcan_fault_message(u64 number);
/* {"faults": [message, ...], "last": number}: those after @after that are still kept. */
json_t *rcan_faults_since(u64 after, struct error *err);

void rcan_faults_status(json_t *status);
int rcan_faults_start(struct error *err);
void rcan_faults_stop(void);

#endif
