/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Mutual TLS for listeners. */
#ifndef INTENDED_HTTP_TLS_H
#define INTENDED_HTTP_TLS_H

#include <openssl/ssl.h>

#include "http/server.h"

/* A context that admits only clients with a certificate from the listener's client CA; or NULL. */
SSL_CTX *tls_context_create(const struct http_listener *listener, struct error *err);
/* Whether the peer has shown a valid certificate. Takes NULL. */
bool tls_peer_verified(SSL *ssl);
/* The common name in the peer's certificate. False unless there is exactly one, and it fits. */
bool tls_peer_name(SSL *ssl, char *name, size_t size);

#endif
