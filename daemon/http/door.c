// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "http/door.h"

#include <ctype.h>

#include "config/config.h"
#include "http/handler.h"
#include "link/gate.h"
#include "link/verdict.h"
#include "util/escape.h"

#define HTTP_FORBIDDEN 403

struct question {
	const char *token;
	size_t len;
	struct intended_expect expect;
	char actor[INTENDED_STRING_SIZE];
};

static int read_token(const json_t *value, struct question *question, struct error *err)
{
	const char *text = json_string_value(value);
	size_t len = json_string_length(value), start;

	if (!text)
		return error_set(err, -EINVAL, "\"token\" must be given, as a string");
	while (len && isspace((u8)text[len - 1]))
		len--;
	start = verdict_token_start(text, len);
	question->token = text + start;
	question->len = len - start;
	return 0;
}

static int read_code(const json_t *value, struct intended_expect *expect, struct error *err)
{
	json_int_t number = json_integer_value(value);

	expect->has_code = true;
	if (json_is_string(value))
		expect->code = verdict_parse_code(json_string_value(value));
	else if (number > 0 && number <= INTENDED_MAX_CODE)
		expect->code = number;
	if (!expect->code)
		return error_set(err, -EINVAL,
				 "\"expect_code\" must be a code such as \"OIL-1501\"");
	return 0;
}

static int read_state(const json_t *value, struct intended_expect *expect, struct error *err)
{
	expect->state = json_string_value(value);
	if (!expect->state || json_string_length(value) > INTENDED_MAX_STRING)
		return error_set(err, -EINVAL,
				 "\"expect_state\" must be a string of at most %d bytes",
				 INTENDED_MAX_STRING);
	return 0;
}

static int read_question(json_t *body, struct question *question, struct error *err)
{
	const char *name;
	json_t *value;

	json_object_foreach(body, name, value) {
		int ret = 0;

		if (!strcmp(name, "expect_code"))
			ret = json_is_null(value) ? 0 : read_code(value, &question->expect, err);
		else if (!strcmp(name, "expect_state"))
			ret = json_is_null(value) ? 0 : read_state(value, &question->expect, err);
		else if (strcmp(name, "token")) /* skipping a misspelt one would drop a check */
			ret = error_set(
				err, -EINVAL,
				"unknown member \"%.64s\"; there are token, expect_code and expect_state",
				name);
		if (ret)
			return ret;
	}
	return read_token(json_object_get(body, "token"), question, err);
}

static int name_robot(struct evhttp_request *request, struct question *question, struct error *err)
{
	if (!http_client_name(request, question->actor, sizeof(question->actor)))
		return error_set(
			err, -EACCES,
			"the client's certificate must have one common name, which is the robot's");
	question->expect.actor = question->actor;
	return 0;
}

/* A file of its own for each request: no client shares a grant, and the module can be unloaded. */
static int ask(const struct question *question, struct verdict *verdict, struct error *err)
{
	struct intended_client device;
	int ret = gate_open_device(&device, err);

	if (ret)
		return ret;
	ret = verdict_ask(&device, question->token, question->len, &question->expect, verdict, err);
	intended_close(&device);
	return ret;
}

/* An error has the shape of a denial, so that a client needs one path for both. */
static void send_failure(struct evhttp_request *request, int status, const struct config *config,
			 const struct error *err)
{
	struct verdict denial = { 0 };
	json_t *body;

	snprintf(denial.ruling.safe_default, sizeof(denial.ruling.safe_default), "%s",
		 config->verifier_safe_default);
	body = verdict_to_json(&denial);
	json_object_set_new(body, "error", escape_to_json(err->text));
	http_send_json(request, status, body);
}

void door_verify(struct evhttp_request *request)
{
	const struct config *config = config_get();
	struct question question = { 0 };
	struct verdict verdict;
	struct error err;
	json_t *body = http_parse_json(request, &err);

	if (!body || read_question(body, &question, &err))
		send_failure(request, HTTP_BADREQUEST, config, &err);
	else if (config->verifier_tls_client_ca_file && name_robot(request, &question, &err))
		send_failure(request, HTTP_FORBIDDEN, config, &err);
	else if (ask(&question, &verdict, &err))
		send_failure(request, HTTP_SERVUNAVAIL, config, &err);
	else
		http_send_json(request, verdict.ruling.allow == 1 ? HTTP_OK : HTTP_FORBIDDEN,
			       verdict_to_json(&verdict));
	json_decref(body);
	config_put(config);
}

void door_health(struct evhttp_request *request)
{
	struct intended_status status;
	struct error err;
	int ret = gate_read(&status, &err);
	bool open = status.gate == INTENDED_OK;

	http_send_json(request, open ? HTTP_OK : HTTP_SERVUNAVAIL,
		       json_pack("{sb, ss, so*}", "open", open, "reason",
				 intended_reason_name(status.gate), "error",
				 ret ? escape_to_json(err.text) : NULL));
}
