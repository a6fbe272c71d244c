// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* A whole token against the other ways to verify one. */
#include <arpa/inet.h>
#include <jwt.h>
#include <netinet/tcp.h>
#include <openssl/pem.h>
#include <pthread.h>
#include <stdlib.h>

#include "bench.h"
#include "peers/peers.h"
#include "site.h"

#define WARM_ROUNDS 5000
#define COLD_ROUNDS 1000

struct peers {
	const struct bench_pool *pool;
	struct rust_peer *rust;
	struct gcry_mpi *n, *e;
	u8 *pem;
	long pem_len;
	struct bench_site *server;
	int server_fd, client_fd;
};

static bool rust_verify(void *context, size_t call)
{
	const struct peers *peers = context;
	const struct bench_token *token = bench_pool_token(peers->pool, 2, call);

	return rust_peer_verify(peers->rust, token->text, token->len, BENCH_NOW_MS);
}

static bool libjwt_verify(void *context, size_t call)
{
	const struct peers *peers = context;
	const struct bench_token *token = bench_pool_token(peers->pool, 3, call);
	jwt_t *jwt = NULL;
	bool good = !jwt_decode(&jwt, token->text, peers->pem, (int)peers->pem_len);

	jwt_free(jwt);
	return good;
}

static bool kernel_verify(void *context, size_t call)
{
	const struct peers *peers = context;
	const struct bench_token *token = bench_pool_token(peers->pool, 4, call);
	struct gcry_mpi *signature =
		mpi_read_raw_data(token->signature, peers->pool->signer->bytes);
	struct gcry_mpi *power = mpi_alloc(0);
	u8 block[INTENDED_RSA_MAX_BYTES];
	unsigned int len = 0;
	bool good =
		signature && power && !mpi_powm(power, signature, peers->e, peers->n) &&
		!mpi_read_buffer(power, block, sizeof(block), &len, NULL) &&
		len >= sizeof(token->digest) &&
		!memcmp(block + len - sizeof(token->digest), token->digest, sizeof(token->digest));

	mpi_free(signature);
	mpi_free(power);
	return good;
}

/* The cheapest server there could be: our own verifier, one open connection, and no framing. */
static void *serve(void *context)
{
	const struct peers *peers = context;
	ssize_t len = (ssize_t)peers->pool->tokens[0].len;
	char text[INTENDED_MAX_TOKEN];

	while (recv(peers->server_fd, text, len, MSG_WAITALL) == len) {
		bool allow = bench_site_judge(peers->server, text, len);

		if (send(peers->server_fd, &allow, sizeof(allow), 0) < 0)
			bench_fail("the loopback server cannot reply: %s", strerror(errno));
	}
	return NULL;
}

static bool round_trip(void *context, size_t call)
{
	const struct peers *peers = context;
	const struct bench_token *token = bench_pool_token(peers->pool, 5, call);
	bool allow = false;

	return send(peers->client_fd, token->text, token->len, 0) == (ssize_t)token->len &&
	       recv(peers->client_fd, &allow, sizeof(allow), 0) > 0 && allow;
}

static void start_server(struct peers *peers)
{
	struct sockaddr_in address = { AF_INET, 0, { htonl(INADDR_LOOPBACK) } };
	int listener = socket(AF_INET, SOCK_STREAM, 0), on = 1;
	socklen_t size = sizeof(address);
	pthread_t thread;

	peers->server = bench_site_create(peers->pool, 0);
	peers->client_fd = socket(AF_INET, SOCK_STREAM, 0);
	if (bind(listener, (struct sockaddr *)&address, size) || listen(listener, 1) ||
	    getsockname(listener, (struct sockaddr *)&address, &size) ||
	    connect(peers->client_fd, (struct sockaddr *)&address, size))
		bench_fail("cannot connect on loopback: %s", strerror(errno));
	peers->server_fd = accept(listener, NULL, NULL);
	if (setsockopt(peers->client_fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on)) ||
	    setsockopt(peers->server_fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on)) ||
	    pthread_create(&thread, NULL, serve, peers))
		bench_fail("cannot start the loopback server");
}

static void prepare(struct peers *peers, const struct bench_signer *signer)
{
	static const u8 exponent[] = { 1, 0, 1 };
	BIO *pem = BIO_new(BIO_s_mem());

	peers->pool = bench_pool_create(signer, WARM_ROUNDS);
	peers->rust = rust_peer_create(signer->modulus, signer->bytes, BENCH_ISSUER);
	peers->n = mpi_read_raw_data(signer->modulus, signer->bytes);
	peers->e = mpi_read_raw_data(exponent, sizeof(exponent));
	if (!peers->n || !peers->e || !pem || !PEM_write_bio_PUBKEY(pem, signer->key))
		bench_fail("cannot give the key to the peers");
	peers->pem_len = BIO_get_mem_data(pem, &peers->pem);
	start_server(peers);
}

static void measure(struct peers *peers, const char *title, size_t rounds, enum bench_caches caches)
{
	struct bench_site *site = bench_site_create(peers->pool, 1);
	struct bench_case cases[] = {
		{ BENCH_OPENSSL_NAME, bench_openssl_verify, (void *)peers->pool },
		{ BENCH_NEW_TOKEN_NAME, bench_site_new_token, site },
		{ "libjwt, whole token", libjwt_verify, peers },
		{ "Rust jsonwebtoken, whole token", rust_verify, peers },
		{ "Our verifier behind loopback TCP", round_trip, peers },
		{ "The kernel's `mpi_powm`, signature only", kernel_verify, peers },
	};

	bench_measure(cases, ARRAY_SIZE(cases), rounds, caches);
	bench_print(title, cases, ARRAY_SIZE(cases));
	free(site);
}

int main(void)
{
	static struct peers peers;

	prepare(&peers, bench_signer_create(2048));
	measure(&peers, "Peers, warm caches", WARM_ROUNDS, BENCH_WARM);
	measure(&peers, "Peers, cold caches", COLD_ROUNDS, BENCH_COLD);
	return 0;
}
