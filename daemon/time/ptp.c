// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* time.source = "ptp": asks ptp4l on its management socket. */
#include <stdlib.h>
#include <unistd.h>

#include "time/channel.h"
#include "time/phc.h"
#include "time/ptp_sync.h"
#include "time/source.h"
#include "util/encode.h"

#define REPLY_SOCKET "ptp-reply.sock"
#define REPLY_SIZE 512
/* A PHC on the PTP timescale is 37 s or more ahead of UTC. */
#define LEAST_TAI_LEAD_NS (10 * (s64)NS_PER_SEC)

/* In the order of time.ptp_timestamping. */
enum timestamping {
	TIMESTAMPING_AUTO,
	TIMESTAMPING_HARDWARE,
	TIMESTAMPING_SOFTWARE,
};

static const char *const usual_sockets[] = {
	"/var/run/ptp4l",
	"/var/run/ptp/ptp4l",
	"/var/run/ptp4lro",
	"/var/run/ptp/ptp4lro",
};

struct ptp {
	struct channel channel;
	u16 sequence;
	struct ptp_report report;
	struct ptp_history history; /* its last Sync outlasts a connection, to be measured once */
	u16 clock_port; /* the port for which the local clock was chosen, or 0 */
	bool clock_guessed;
	bool has_phc;
	int phc_fd;
};

static struct ptp the_ptp;

static void forget_clock(struct ptp *ptp)
{
	if (ptp->has_phc)
		close(ptp->phc_fd);
	ptp->has_phc = false;
	ptp->clock_port = 0;
	ptp->history.count = 0;
}

static void ptp_reset(void)
{
	forget_clock(&the_ptp);
	channel_close(&the_ptp.channel);
	the_ptp.report = (struct ptp_report){ 0 };
}

static int open_socket(struct ptp *ptp, const struct config *config, const char *path,
		       struct error *err)
{
	return channel_open_unix(&ptp->channel, path, config->verifier_control_socket, REPLY_SOCKET,
				 err);
}

static int open_channel(struct ptp *ptp, const struct config *config, struct error *err)
{
	int ret = -ENOENT;

	if (config->time_ptp_socket)
		return open_socket(ptp, config, config->time_ptp_socket, err);
	error_set(err, ret, "there is no socket at %s or its other usual paths", usual_sockets[0]);
	for (size_t i = 0; i < ARRAY_SIZE(usual_sockets) && ret; i++) {
		struct error cause;
		int tried = open_socket(ptp, config, usual_sockets[i], &cause);

		if (tried && tried != -ENOENT)
			*err = cause;
		if (tried != -ENOENT)
			ret = tried;
	}
	return ret;
}

static int receive(struct ptp *ptp, const struct ptp_query *query, struct error *err)
{
	u8 reply[REPLY_SIZE];
	int ret;

	do {
		ret = channel_receive(&ptp->channel, reply, sizeof(reply), err);
		if (ret == -ETIMEDOUT)
			return error_set(
				err, ret,
				"%s is silent to PTP domain %u with transportSpecific %u: time.ptp_domain and time.ptp_transport_specific must be what it runs with",
				ptp->channel.peer, query->domain, query->transport_specific);
		if (ret < 0)
			return ret;
		ret = ptp_read_reply(query, reply, ret, &ptp->report);
	} while (ret == -ENOMSG);
	if (ret)
		return error_set(err, ret, "%s the request for data set %#x",
				 ret == -EOPNOTSUPP ? "it refused" : "a malformed reply came to",
				 query->data_set);
	return 0;
}

static int ask(struct ptp *ptp, const struct config *config, enum ptp_data_set data_set, u16 port,
	       struct error *err)
{
	const struct ptp_query query = { data_set, port, ++ptp->sequence, config->time_ptp_domain,
					 config->time_ptp_transport_specific };
	u8 request[PTP_REQUEST_SIZE];
	int ret;

	ptp_write_request(&query, request);
	ret = channel_send(&ptp->channel, request, sizeof(request), err);
	return ret ? ret : receive(ptp, &query, err);
}

/* Reports on the port that is SLAVE, or else on the first. Ports are numbered from 1. */
static int ask_ports(struct ptp *ptp, const struct config *config, struct error *err)
{
	int ret = ptp->report.ports ? 0 :
				      ask(ptp, config, PTP_DEFAULT_DATA_SET, PTP_ALL_PORTS, err);

	ptp->report.port_state = 0;
	for (u16 port = ptp->report.ports; !ret && port; port--) {
		ret = ask(ptp, config, PTP_PORT_DATA_SET, port, err);
		if (ptp->report.port_state == PTP_STATE_SLAVE)
			break;
	}
	return ret;
}

/* ptp4l's read-only socket does not tell. Hardware is its default, where the interface has it. */
static int guess_timestamping(struct ptp *ptp, const struct config *config, struct error *err)
{
	int index;

	ptp->report.interface[0] = '\0';
	ptp->report.hardware_timestamps = config->time_ptp_timestamping == TIMESTAMPING_HARDWARE;
	if (config->time_ptp_timestamping == TIMESTAMPING_SOFTWARE)
		return 0;
	if (!config->time_ptp_interface)
		return error_set(err, -EINVAL,
				 "%s does not tell which clock it keeps: set time.ptp_interface",
				 ptp->channel.peer);
	index = phc_index(config->time_ptp_interface, err);
	if (index < 0)
		return index == -ENODATA ? 0 : index;
	ptp->clock_guessed = config->time_ptp_timestamping == TIMESTAMPING_AUTO;
	ptp->report.hardware_timestamps = true;
	return 0;
}

static int open_phc(struct ptp *ptp, const struct config *config, struct error *err)
{
	const char *reported = ptp->report.interface, *configured = config->time_ptp_interface;
	int index = phc_index(configured ? configured : reported, err);

	if (index < 0)
		return index;
	if (reported[0] && phc_index(reported, err) != index)
		return error_set(err, -EINVAL,
				 "it keeps the PHC of %s, which is not that of time.ptp_interface",
				 reported);
	ptp->phc_fd = phc_open(index, err);
	ptp->has_phc = ptp->phc_fd >= 0;
	return MIN(ptp->phc_fd, 0);
}

static int choose_clock(struct ptp *ptp, const struct config *config, struct error *err)
{
	int ret = ask(ptp, config, PTP_PORT_PROPERTIES_NP, ptp->report.port, err);
	bool hardware;

	forget_clock(ptp);
	ptp->clock_guessed = false;
	if (ret == -EOPNOTSUPP)
		ret = guess_timestamping(ptp, config, err);
	if (ret)
		return ret;
	hardware = ptp->report.hardware_timestamps;
	if (config->time_ptp_timestamping ==
	    (hardware ? TIMESTAMPING_SOFTWARE : TIMESTAMPING_HARDWARE))
		return error_set(err, -EINVAL,
				 "it uses %s timestamps, contrary to time.ptp_timestamping",
				 hardware ? "hardware" : "software");
	ret = hardware ? open_phc(ptp, config, err) : 0;
	if (!ret)
		ptp->clock_port = ptp->report.port;
	return ret;
}

static int read_clock(struct ptp *ptp, struct error *err)
{
	struct span reading;
	int ret = ptp->has_phc ? phc_read(ptp->phc_fd, &reading, err) :
				 source_read_clock(CLOCK_REALTIME, &reading, err);

	if (!ret)
		ptp_history_add(&ptp->history, reading);
	return ret;
}

/* An unused PHC may well be near UTC. Taking it for TAI would put the time 37 s early. */
static int check_guess(const struct ptp *ptp, struct error *err)
{
	struct span system;
	int ret;

	if (!ptp->clock_guessed || !ptp->report.ptp_timescale)
		return 0;
	ret = source_read_clock(CLOCK_REALTIME, &system, err);
	if (!ret && span_gap(system, ptp->history.readings[0]) < LEAST_TAI_LEAD_NS)
		ret = error_set(
			err, -EINVAL,
			"cannot tell whether it keeps the PHC or the system clock: set time.ptp_timestamping");
	return ret;
}

static int measure(struct ptp *ptp, const struct config *config, struct span *utc,
		   struct error *err)
{
	static const enum ptp_data_set rest[] = { PTP_CURRENT_DATA_SET, PTP_PARENT_DATA_SET,
						  PTP_TIME_PROPERTIES_DATA_SET };
	int ret = 0;

	for (size_t i = 0; i < ARRAY_SIZE(rest) && !ret; i++)
		ret = ask(ptp, config, rest[i], PTP_ALL_PORTS, err);
	if (!ret)
		ret = check_guess(ptp, err);
	return ret ? ret : ptp_sync_measure(&ptp->history, &ptp->report, utc, err);
}

static int survey(struct ptp *ptp, const struct config *config, struct error *err)
{
	int ret = ptp->channel.open ? 0 : open_channel(ptp, config, err);

	if (!ret)
		ret = ask_ports(ptp, config, err);
	if (!ret && ptp->report.port_state == PTP_STATE_SLAVE &&
	    ptp->clock_port != ptp->report.port)
		ret = choose_clock(ptp, config, err);
	if (!ret)
		ret = ask(ptp, config, PTP_TIME_STATUS_NP, PTP_ALL_PORTS, err);
	return ret ? ret : read_clock(ptp, err);
}

static int ptp_poll(const struct config *config, struct source_reading *reading, struct error *err)
{
	struct ptp *ptp = &the_ptp;
	char hex[2 * PTP_IDENTITY_SIZE + 1];
	int ret = survey(ptp, config, err);

	if (ret) {
		ptp_reset();
		return error_prefix(err, ret, "ptp4l");
	}
	ret = ptp_sync_check(&ptp->history, &ptp->report, err);
	reading->fresh = ret > 0;
	if (reading->fresh)
		ret = measure(ptp, config, &reading->utc, err);
	if (ret)
		return error_prefix(err, ret, "ptp4l in PTP domain %lld", config->time_ptp_domain);
	encode_hex(ptp->report.grandmaster, PTP_IDENTITY_SIZE, hex);
	snprintf(reading->reference, sizeof(reading->reference),
		 "PTP grandmaster %.6s.%.4s.%s in domain %lld, %s timestamps", hex, hex + 6,
		 hex + 10, config->time_ptp_domain, ptp->has_phc ? "hardware" : "software");
	return 0;
}

static int ptp_check(const struct config *config, struct error *err)
{
	if (config->time_ptp_interface && strlen(config->time_ptp_interface) >= IF_NAMESIZE)
		return config_error(config, "time.ptp_interface", err,
				    "an interface's name has at most %d bytes", IF_NAMESIZE - 1);
	return source_check_socket(config, "time.ptp_socket", config->time_ptp_socket, err);
}

const struct source ptp_source = {
	.name = "ptp",
	.fix = "check that ptp4l runs, follows a grandmaster, and lets this user write to its socket",
	.check = ptp_check,
	.poll = ptp_poll,
	.reset = ptp_reset,
};
