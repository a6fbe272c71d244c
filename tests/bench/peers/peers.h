/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* What bench_peers calls in the two libraries that peers/build makes. */
#ifndef INTENDED_BENCH_PEERS_H
#define INTENDED_BENCH_PEERS_H

#include "core/platform.h"

/* From peers/lib.rs. */
struct rust_peer *rust_peer_create(const u8 *modulus, size_t len, const char *issuer);
bool rust_peer_verify(const struct rust_peer *peer, const char *token, size_t len, u64 now_ms);

/* From the kernel's lib/crypto/mpi. */
struct gcry_mpi *mpi_alloc(unsigned int limbs);
struct gcry_mpi *mpi_read_raw_data(const void *bytes, size_t len);
int mpi_read_buffer(struct gcry_mpi *a, u8 *bytes, unsigned int size, unsigned int *len, int *sign);
int mpi_powm(struct gcry_mpi *r, struct gcry_mpi *base, struct gcry_mpi *e, struct gcry_mpi *n);
void mpi_free(struct gcry_mpi *a);

#endif
