// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "http/tls.h"

#include <openssl/err.h>

#include "util/x509.h"

static int refuse_passphrase(char *buffer, int size, int writing, void *context)
{
	return -1;
}

static int load_files(SSL_CTX *tls, const struct http_listener *listener, struct error *err)
{
	SSL_CTX_set_default_passwd_cb(tls, refuse_passphrase);
	if (SSL_CTX_use_certificate_chain_file(tls, listener->cert_file) != 1)
		return error_openssl(err, "cannot use %s as a PEM certificate",
				     listener->cert_file);
	if (SSL_CTX_use_PrivateKey_file(tls, listener->key_file, SSL_FILETYPE_PEM) != 1 ||
	    SSL_CTX_check_private_key(tls) != 1)
		return error_openssl(err, "cannot use %s as the unencrypted PEM key of %s",
				     listener->key_file, listener->cert_file);
	if (SSL_CTX_load_verify_file(tls, listener->client_ca_file) != 1)
		return error_openssl(err, "cannot use %s as a PEM CA certificate",
				     listener->client_ca_file);
	return 0;
}

SSL_CTX *tls_context_create(const struct http_listener *listener, struct error *err)
{
	SSL_CTX *tls = SSL_CTX_new(TLS_server_method());

	if (!tls) {
		error_openssl(err, "cannot set up TLS");
		return NULL;
	}
	SSL_CTX_set_min_proto_version(tls, TLS1_2_VERSION);
	SSL_CTX_set_verify(tls, SSL_VERIFY_PEER | SSL_VERIFY_FAIL_IF_NO_PEER_CERT, NULL);
	SSL_CTX_set_mode(tls, SSL_MODE_RELEASE_BUFFERS);
	/* No resumption: every connection shows a certificate that is valid now. */
	SSL_CTX_set_options(tls, SSL_OP_NO_RENEGOTIATION | SSL_OP_NO_TICKET);
	SSL_CTX_set_session_cache_mode(tls, SSL_SESS_CACHE_OFF);
	SSL_CTX_set_num_tickets(tls, 0);
	if (load_files(tls, listener, err)) {
		SSL_CTX_free(tls);
		return NULL;
	}
	return tls;
}

bool tls_peer_verified(SSL *ssl)
{
	return ssl && SSL_get0_peer_certificate(ssl) && SSL_get_verify_result(ssl) == X509_V_OK;
}

bool tls_peer_name(SSL *ssl, char *name, size_t size)
{
	int ret;

	if (!tls_peer_verified(ssl))
		return false;
	ret = x509_subject_field(SSL_get0_peer_certificate(ssl), NID_commonName, name, size);
	ERR_clear_error();
	return !ret;
}
