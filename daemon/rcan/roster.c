// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "rcan/roster.h"

#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "audit/audit.h"
#include "rcan/faults.h"
#include "rcan/self.h"
#include "rcan/state.h"
#include "util/escape.h"
#include "util/log.h"

#define STATE_FILE "blocked-peers.json"
#define MAX_PEERS 4096

/*
 * Both tables map an RRN to its last answer, which is not changed once it is in a table.
 * Examinations run side by side. So that a slow one cannot undo what was learnt meanwhile, each
 * notes the generation and its peer's block when it starts. If either has changed, it has been
 * overtaken: it is not remembered as a yes, and lifts no block. A repeated failure replaces only
 * the block, so that one bad peer cannot keep the others blocked.
 */
static struct {
	pthread_mutex_t lock; /* guards the rest; never held across I/O */
	json_t *accepted;
	json_t *blocked;
	u64 generation; /* moves with each new block and each reload */
	bool unsaved;
} roster = { .lock = PTHREAD_MUTEX_INITIALIZER };

/* Keeps saves in order. Taken before roster.lock, and never by the event loop. */
static pthread_mutex_t save_lock = PTHREAD_MUTEX_INITIALIZER;

static const char *const state_names[] = {
	[RCAN_PEER_NOT_VERIFIED] = "not_verified",
	[RCAN_PEER_BLOCKED] = "blocked",
	[RCAN_PEER_ACCEPTED] = "accepted",
};

static json_t *make_answer(const struct rcan_peer_query *query,
			   const struct rcan_peer_finding *finding)
{
	bool accept = finding->verdict == RCAN_PEER_ACCEPTED;
	const char *hash = accept ? finding->firmware_hash : NULL;
	char now[UTC_TEXT_SIZE];

	if (finding->hash_differs)
		hash = query->firmware_hash;
	/* clang-format off */
	return json_pack("{sb, ss, ss, ss, ss*, so*, ss}",
			 "accept", accept,
			 "state", state_names[finding->verdict],
			 "rrn", query->rrn,
			 "url", query->url,
			 "firmware_hash", hash,
			 "reason", accept ? NULL : escape_to_json(finding->reason.text),
			 "checked_at", rcan_format_time(rcan_now_ms(), now));
	/* clang-format on */
}

int rcan_roster_load(const struct config *config, struct error *err)
{
	json_t *state = rcan_state_load(config, STATE_FILE, err), *answer;
	const char *rrn;

	if (!state)
		return -EINVAL;
	roster.accepted = json_object();
	roster.blocked = json_object();
	json_object_foreach(json_object_get(state, "blocked"), rrn, answer) {
		/* Whatever the file says, it can only ever refuse. */
		if (!json_object_set_new(answer, "accept", json_false()))
			json_object_set(roster.blocked, rrn, answer);
	}
	json_decref(state);
	return roster.accepted && roster.blocked ? 0 : error_no_memory(err);
}

static void save(const struct config *config)
{
	json_t *state = NULL;

	pthread_mutex_lock(&save_lock);
	pthread_mutex_lock(&roster.lock);
	if (roster.unsaved)
		state = json_pack("{so}", "blocked", json_copy(roster.blocked));
	roster.unsaved = false;
	pthread_mutex_unlock(&roster.lock);
	if (state && rcan_state_save(config, STATE_FILE, state)) {
		pthread_mutex_lock(&roster.lock);
		roster.unsaved = true;
		pthread_mutex_unlock(&roster.lock);
	}
	pthread_mutex_unlock(&save_lock);
}

void rcan_roster_forget_accepted(void)
{
	pthread_mutex_lock(&roster.lock);
	json_object_clear(roster.accepted);
	roster.generation++;
	pthread_mutex_unlock(&roster.lock);
}

json_t *rcan_roster_recall(const struct rcan_peer_query *query)
{
	json_t *answer;

	if (query->refresh || !query->firmware_hash[0])
		return NULL;
	pthread_mutex_lock(&roster.lock);
	answer = json_object_get(roster.accepted, query->rrn);
	if (strcmp(rcan_text(answer, "url"), query->url) ||
	    strcasecmp(rcan_text(answer, "firmware_hash"), query->firmware_hash))
		answer = NULL;
	json_incref(answer);
	pthread_mutex_unlock(&roster.lock);
	return answer;
}

struct outset {
	u64 generation;
	json_t *block; /* a reference, or NULL */
};

/* A block for a hash is not lifted by asking again without one. */
static struct outset begin(struct rcan_peer_query *query)
{
	struct outset outset;

	pthread_mutex_lock(&roster.lock);
	outset.generation = roster.generation;
	outset.block = json_incref(json_object_get(roster.blocked, query->rrn));
	pthread_mutex_unlock(&roster.lock);
	if (!query->firmware_hash[0])
		snprintf(query->firmware_hash, sizeof(query->firmware_hash), "%s",
			 rcan_text(outset.block, "firmware_hash"));
	return outset;
}

/* A peer that is dropped to make room is examined again before it is accepted. */
static void put_bounded(json_t *table, const char *rrn, json_t *answer)
{
	if (json_object_size(table) >= MAX_PEERS && !json_object_get(table, rrn)) {
		char oldest[RCAN_RRN_SIZE];

		snprintf(oldest, sizeof(oldest), "%s",
			 json_object_iter_key(json_object_iter(table)));
		json_object_del(table, oldest);
	}
	json_object_set(table, rrn, answer);
}

static bool differ(const json_t *a, const json_t *b, const char *field)
{
	return strcmp(rcan_text(a, field), rcan_text(b, field));
}

/* Readies @next to replace @block. Returns whether it says something new, and so must be saved. */
static bool renew_block(const json_t *block, json_t *next)
{
	if (!json_object_get(next, "firmware_hash"))
		json_object_set(next, "firmware_hash", json_object_get(block, "firmware_hash"));
	return differ(block, next, "firmware_hash") || differ(block, next, "url") ||
	       differ(block, next, "reason");
}

enum change {
	NO_CHANGE,
	NEWLY_BLOCKED,
	UNBLOCKED,
};

/* Files *@answer, or replaces it with the block that still stands. */
static enum change record(const char *rrn, enum rcan_peer_verdict verdict,
			  const struct outset *outset, json_t **answer)
{
	enum change change = NO_CHANGE;
	json_t *block;
	bool overtaken;

	pthread_mutex_lock(&roster.lock);
	block = json_object_get(roster.blocked, rrn);
	overtaken = outset->generation != roster.generation || outset->block != block;
	json_object_del(roster.accepted, rrn);
	if (verdict == RCAN_PEER_BLOCKED) {
		change = block ? NO_CHANGE : NEWLY_BLOCKED;
		roster.generation += !block;
		roster.unsaved |= block && renew_block(block, *answer);
		put_bounded(roster.blocked, rrn, *answer);
	} else if (verdict == RCAN_PEER_ACCEPTED && !overtaken) {
		change = block ? UNBLOCKED : NO_CHANGE;
		json_object_del(roster.blocked, rrn);
		put_bounded(roster.accepted, rrn, *answer);
	} else if (block) {
		json_decref(*answer);
		*answer = json_incref(block);
	}
	roster.unsaved |= change != NO_CHANGE;
	pthread_mutex_unlock(&roster.lock);
	return change;
}

/* Takes over @answer, and returns it with the report. */
static json_t *report_block(const char *rrn, const char *reason, json_t *answer)
{
	struct rcan_fault fault = { .rrn = rrn, .component = "manifest", .description = reason };
	json_t *full = json_copy(answer);

	json_object_set_new(full, "fault_report", rcan_fault_message(rcan_fault_raise(&fault)));
	json_decref(answer);
	return full;
}

json_t *rcan_roster_check(const struct rcan_peer_query *asked)
{
	json_t *answer = rcan_roster_recall(asked);
	struct rcan_peer_query query = *asked;
	struct rcan_peer_finding finding;
	const struct config *config;
	struct outset outset;
	enum change change;

	if (answer)
		return answer;
	outset = begin(&query);
	config = config_get();
	rcan_peer_examine(config, &query, &finding);
	answer = make_answer(&query, &finding);
	change = record(query.rrn, finding.verdict, &outset, &answer);
	json_decref(outset.block);
	if (change == NEWLY_BLOCKED)
		answer = report_block(query.rrn, finding.reason.text, answer);
	if (change == UNBLOCKED) {
		log_info("rcan: %s has corrected its manifest, and is accepted again", query.rrn);
		audit_event("rcan_peer_unblocked",
			    json_pack("{ss, ss}", "rrn", query.rrn, "firmware_hash",
				      finding.firmware_hash));
	}
	save(config);
	config_put(config);
	return answer;
}

json_t *rcan_roster_list(void)
{
	json_t *peers = json_array(), *answer;
	const char *rrn;

	pthread_mutex_lock(&roster.lock);
	json_object_foreach(roster.blocked, rrn, answer)
		json_array_append(peers, answer);
	json_object_foreach(roster.accepted, rrn, answer)
		json_array_append(peers, answer);
	pthread_mutex_unlock(&roster.lock);
	return json_pack("{so}", "peers", peers);
}

void rcan_roster_status(json_t *status)
{
	pthread_mutex_lock(&roster.lock);
	json_object_set_new(status, "peers_accepted",
			    json_integer(json_object_size(roster.accepted)));
	json_object_set_new(status, "peers_blocked",
			    json_integer(json_object_size(roster.blocked)));
	pthread_mutex_unlock(&roster.lock);
}
