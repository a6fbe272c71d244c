/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Names in certificates. */
#ifndef INTENDED_UTIL_X509_H
#define INTENDED_UTIL_X509_H

#include <openssl/x509.h>

/*
 * Copies the field @nid of the subject as UTF-8. -ENOENT unless there is exactly one such field;
 * -EINVAL if it is empty, is not text or does not fit.
 */
int x509_subject_field(const X509 *certificate, int nid, char *out, size_t size);

#endif
