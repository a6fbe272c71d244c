// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* time.source = "ntp": asks chronyd on its command socket. */
#include "time/channel.h"
#include "time/chrony_tracking.h"
#include "time/source.h"

#define USUAL_SOCKET "/run/chrony/chronyd.sock"
/* Open to every local user by default, for reports only. Only root can bind it. */
#define COMMAND_PORT 323
/* It lies beside chronyd's, the one place where chronyd's AppArmor profile lets it reply. */
#define REPLY_SOCKET "intended-reply.sock"
#define REPLY_SIZE 256
#define MOST_SOURCES 64

struct chrony {
	struct channel channel;
	u32 sequence;
	struct chrony_baseline baseline; /* outlasts a connection */
};

static struct chrony the_chrony;

static void chrony_reset(void)
{
	channel_close(&the_chrony.channel);
	the_chrony.baseline = (struct chrony_baseline){ 0 };
}

static int open_channel(struct chrony *chrony, const struct config *config, struct error *err)
{
	const char *path = config->time_chrony_socket ? config->time_chrony_socket : USUAL_SOCKET;
	int ret = channel_open_unix(&chrony->channel, path, path, REPLY_SOCKET, err);

	if (ret && !config->time_chrony_socket)
		ret = channel_open_loopback(&chrony->channel, COMMAND_PORT, err);
	return ret;
}

static int receive(struct chrony *chrony, const struct chrony_query *query,
		   struct chrony_report *report, struct error *err)
{
	u8 reply[REPLY_SIZE];
	int ret;

	do {
		ret = channel_receive(&chrony->channel, reply, sizeof(reply), err);
		if (ret < 0)
			return ret;
		ret = chrony_read_reply(query, reply, ret, report);
	} while (ret == -ENOMSG);
	if (ret)
		return error_set(err, ret, "%s: %s command %u", chrony->channel.peer,
				 ret == -EOPNOTSUPP ? "it refused" : "a malformed reply came to",
				 query->command);
	return 0;
}

static int ask(struct chrony *chrony, enum chrony_command command, u32 index,
	       struct chrony_report *report, struct error *err)
{
	const struct chrony_query query = { command, ++chrony->sequence, index };
	u8 request[CHRONY_REQUEST_SIZE];
	int ret;

	chrony_write_request(&query, request);
	ret = channel_send(&chrony->channel, request, sizeof(request), err);
	if (!ret)
		ret = receive(chrony, &query, report, err);
	if (ret)
		channel_close(&chrony->channel);
	return ret;
}

static int ask_selected_source(struct chrony *chrony, struct chrony_report *report,
			       struct error *err)
{
	int ret = ask(chrony, CHRONY_N_SOURCES, 0, report, err);

	for (u32 i = 0; !ret && !report->selected && i < MIN(report->sources, MOST_SOURCES); i++)
		ret = ask(chrony, CHRONY_SOURCE_DATA, i, report, err);
	return ret;
}

/* The correction belongs to some instant during the request, so @system covers all of it. */
static int ask_tracking(struct chrony *chrony, struct chrony_report *report, struct span *system,
			struct error *err)
{
	struct span before;
	int ret = source_read_clock(CLOCK_REALTIME, &before, err);

	if (!ret)
		ret = ask(chrony, CHRONY_TRACKING, 0, report, err);
	if (!ret)
		ret = source_read_clock(CLOCK_REALTIME, system, err);
	if (!ret)
		*system = span_join(*system, before);
	return ret;
}

static int measure(struct chrony *chrony, struct chrony_report *report, struct span *utc,
		   struct error *err)
{
	struct span system;
	int ret = ask_tracking(chrony, report, &system, err);

	if (ret)
		return ret;
	ret = chrony_measure(&chrony->baseline, report, system, utc, err);
	if (ret != -ESTALE)
		return ret;
	ret = ask_selected_source(chrony, report, err);
	return ret ? ret : chrony_measure(&chrony->baseline, report, system, utc, err);
}

static int chrony_poll(const struct config *config, struct source_reading *reading,
		       struct error *err)
{
	struct chrony *chrony = &the_chrony;
	struct chrony_report report = { 0 };
	int ret = chrony->channel.open ? 0 : open_channel(chrony, config, err);

	if (!ret)
		ret = measure(chrony, &report, &reading->utc, err);
	if (ret)
		return error_prefix(err, ret, "chronyd");
	reading->fresh = true;
	snprintf(reading->reference, sizeof(reading->reference),
		 "chronyd's reference %08X at stratum %u", report.reference_id, report.stratum);
	return 0;
}

static int chrony_check(const struct config *config, struct error *err)
{
	return source_check_socket(config, "time.chrony_socket", config->time_chrony_socket, err);
}

const struct source chrony_source = {
	.name = "ntp",
	.fix = "check `chronyc tracking`, and that this user can reach chronyd's command port or socket",
	.check = chrony_check,
	.poll = chrony_poll,
	.reset = chrony_reset,
};
