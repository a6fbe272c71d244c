// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The http job: the listeners for verification and for metrics. */
#include "job.h"

#include "http/door.h"
#include "http/metrics.h"
#include "http/server.h"
#include "http/tls.h"
#include "util/escape.h"
#include "util/log.h"

static const struct http_route door_routes[] = {
	{ EVHTTP_REQ_POST, "/v1/verify", door_verify },
	{ EVHTTP_REQ_GET, "/healthz", door_health },
	{ 0 },
};

static const struct http_route metrics_routes[] = {
	{ EVHTTP_REQ_GET, "/metrics", metrics_serve },
	{ EVHTTP_REQ_GET, "/healthz", door_health },
	{ 0 },
};

struct port {
	struct http_server *server; /* or NULL */
	struct error trouble; /* or empty */
};

static struct port door, metrics;

static struct http_listener door_listener(const struct config *config)
{
	return (struct http_listener){
		.setting = "verifier.listen_addr",
		.address = config->verifier_listen_addr,
		.routes = door_routes,
		.cert_file = config->verifier_tls_cert_file,
		.key_file = config->verifier_tls_key_file,
		.client_ca_file = config->verifier_tls_client_ca_file,
	};
}

static int check(const struct config *config, struct error *err)
{
	const struct http_listener listener = door_listener(config);
	int files = !!listener.cert_file + !!listener.key_file + !!listener.client_ca_file;
	SSL_CTX *tls;

	if (!listener.address || (!files && http_address_is_loopback(listener.address)))
		return 0;
	if (files < 3)
		return config_error(
			config, listener.setting, err,
			"%s; set tls_cert_file, tls_key_file and tls_client_ca_file under [verifier]",
			files ? "mutual TLS needs three files" :
				"an address off loopback needs mutual TLS");
	tls = tls_context_create(&listener, err);
	if (!tls)
		return config_error(config, listener.setting, err, "%s", err->text);
	SSL_CTX_free(tls);
	return 0;
}

/* A listener that nobody asked for is no reason to keep the gate shut. */
static int open_port(struct port *port, struct event_base *loop, const struct config *config,
		     const struct http_listener *listener, struct error *err)
{
	if (!listener->address)
		return 0;
	port->server = http_server_create(loop, listener, &port->trouble);
	if (port->server) {
		log_info("%s: listening on %s", listener->setting, listener->address);
		return 0;
	}
	if (config_is_set(config, listener->setting))
		return error_set(err, -EIO, "%s", port->trouble.text);
	log_warn("%s; going on without it", port->trouble.text);
	return 0;
}

static void stop(void)
{
	http_server_destroy(door.server);
	http_server_destroy(metrics.server);
	door.server = NULL;
	metrics.server = NULL;
}

static int start(struct event_base *loop, const struct config *config, struct error *err)
{
	const struct http_listener for_door = door_listener(config);
	const struct http_listener for_metrics = {
		.setting = "metrics.listen_addr",
		.address = config->metrics_listen_addr,
		.routes = metrics_routes,
	};

	if (open_port(&door, loop, config, &for_door, err) ||
	    open_port(&metrics, loop, config, &for_metrics, err)) {
		stop();
		return -EIO;
	}
	return 0;
}

/* Takes up renewed certificates. */
static void reload(const struct config *config)
{
	const struct http_listener listener = door_listener(config);

	if (!door.server)
		return;
	door.trouble.text[0] = '\0';
	if (http_server_reload_tls(door.server, &listener, &door.trouble))
		log_warn("%s; the old certificate stays in use", door.trouble.text);
}

static void status(json_t *notes)
{
	const struct config *config = config_get();
	const char *trouble = door.trouble.text[0] ? door.trouble.text : metrics.trouble.text;

	json_object_set_new(notes, "summary",
			    json_sprintf("verification: %s%s; metrics: %s",
					 door.server ? config->verifier_listen_addr : "off",
					 door.server && config->verifier_tls_cert_file ?
						 " with mutual TLS" :
						 "",
					 metrics.server ? config->metrics_listen_addr : "off"));
	if (trouble[0])
		json_object_set_new(notes, "warning", escape_to_json(trouble));
	config_put(config);
}

const struct job http_job = {
	.name = "http",
	.check = check,
	.start = start,
	.reload = reload,
	.status = status,
	.stop = stop,
};
