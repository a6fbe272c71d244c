// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "rcan/envelope.h"

#include <stdio.h>
#include <sys/random.h>

/* As in the RCAN 2.1 specification's own example. */
#define ENVELOPE_VERSION "2.0.0"
#define PRIORITY_NORMAL 2
#define PRIORITY_HIGH 3
#define TTL_UNLIMITED 0

void rcan_new_message_id(char id[RCAN_MESSAGE_ID_SIZE])
{
	u8 bits[16] = { 0 };
	char hex[2 * sizeof(bits) + 1];

	while (getrandom(bits, sizeof(bits), 0) < 0 && errno == EINTR)
		;
	bits[6] = 0x40 | (bits[6] & 0x0f);
	bits[8] = 0x80 | (bits[8] & 0x3f);
	encode_hex(bits, sizeof(bits), hex);
	snprintf(id, RCAN_MESSAGE_ID_SIZE, "%.8s-%.4s-%.4s-%.4s-%.12s", hex, hex + 8, hex + 12,
		 hex + 16, hex + 20);
}

json_t *rcan_envelope(const struct rcan_message *message, const struct rcan_manifest *sender)
{
	int priority = message->type == RCAN_FAULT_REPORT ? PRIORITY_HIGH : PRIORITY_NORMAL;

	/* clang-format off */
	return json_pack("{ss, ss, ss, ss, ss, si, sO, sI, si, si, ss, s[], ss, ss, s[]}",
			 "version", ENVELOPE_VERSION,
			 "message_id", message->id,
			 "source_ruri", message->source_ruri ?: "",
			 "target_ruri", message->target_ruri ?: "",
			 "auth_token", "",
			 "type", (int)message->type,
			 "payload", message->payload,
			 "timestamp_ms", (json_int_t)message->timestamp_ms,
			 "ttl_ms", TTL_UNLIMITED,
			 "priority", priority,
			 "reply_to", "",
			 "scope",
			 "firmware_hash", sender->build_hash,
			 "attestation_ref", message->attestation_ref ?: "",
			 "delegation_chain");
	/* clang-format on */
}
