// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "util/address.h"

#include <arpa/inet.h>
#include <curl/curl.h>
#include <stdint.h>

#include "util/encode.h"

static bool parse_host(const char *text, size_t len, u16 port, struct address *address)
{
	bool v6 = len >= 2 && text[0] == '[' && text[len - 1] == ']';
	char host[INET6_ADDRSTRLEN + 2];

	if (len >= sizeof(host))
		return false;
	snprintf(host, sizeof(host), "%.*s", (int)len - 2 * v6, text + v6);
	memset(address, 0, sizeof(*address));
	if (v6) {
		address->len = sizeof(address->v6);
		address->v6.sin6_family = AF_INET6;
		address->v6.sin6_port = htons(port);
		return inet_pton(AF_INET6, host, &address->v6.sin6_addr) == 1;
	}
	address->len = sizeof(address->v4);
	address->v4.sin_family = AF_INET;
	address->v4.sin_port = htons(port);
	return !len || inet_pton(AF_INET, strcasecmp(host, "localhost") ? host : "127.0.0.1",
				 &address->v4.sin_addr) == 1;
}

int address_parse(const char *text, struct address *address, struct error *err)
{
	const char *colon = strrchr(text, ':');
	u64 port;

	if (!colon || decode_u64(colon + 1, &port) || !port || port > UINT16_MAX ||
	    !parse_host(text, colon - text, port, address))
		return error_set(
			err, -EINVAL,
			"\"%s\" is not an IP address and a port, such as \"127.0.0.1:7400\" or \"[::1]:7400\"",
			text);
	return 0;
}

bool address_is_loopback(const struct address *address)
{
	if (address->any.sa_family == AF_INET6)
		return IN6_IS_ADDR_LOOPBACK(&address->v6.sin6_addr);
	return ntohl(address->v4.sin_addr.s_addr) >> 24 == IN_LOOPBACKNET;
}

static enum url_kind classify(const char *scheme, const char *host)
{
	struct address address;
	bool loopback = host && parse_host(host, strlen(host), 0, &address) &&
			address_is_loopback(&address);

	if (!strcmp(scheme, "file"))
		return URL_FILE;
	if (!strcmp(scheme, "http"))
		return loopback ? URL_HTTP_LOOPBACK : URL_HTTP;
	if (!strcmp(scheme, "https"))
		return loopback ? URL_HTTPS_LOOPBACK : URL_HTTPS;
	return URL_INVALID;
}

/* By libcurl's parser, so that what is judged is what will be fetched. */
enum url_kind url_classify(const char *url)
{
	enum url_kind kind = URL_INVALID;
	char *scheme = NULL, *host = NULL;
	CURLU *parts = curl_url();
	CURLUcode code;

	if (!parts)
		return URL_INVALID;
	code = curl_url_set(parts, CURLUPART_URL, url, CURLU_DISALLOW_USER);
	if (code == CURLUE_USER_NOT_ALLOWED) {
		kind = URL_WITH_PASSWORD;
	} else if (!code && !curl_url_get(parts, CURLUPART_SCHEME, &scheme, 0)) {
		curl_url_get(parts, CURLUPART_HOST, &host, 0);
		kind = classify(scheme, host);
	}
	curl_free(host);
	curl_free(scheme);
	curl_url_cleanup(parts);
	return kind;
}
