// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "util/x509.h"

#include "core/platform.h"

int x509_subject_field(const X509 *certificate, int nid, char *out, size_t size)
{
	const X509_NAME *subject = X509_get_subject_name(certificate);
	int at = X509_NAME_get_index_by_NID(subject, nid, -1);
	u8 *text = NULL;
	bool good;
	int len;

	if (at < 0 || X509_NAME_get_index_by_NID(subject, nid, at) >= 0)
		return -ENOENT;
	len = ASN1_STRING_to_UTF8(&text,
				  X509_NAME_ENTRY_get_data(X509_NAME_get_entry(subject, at)));
	good = len > 0 && (size_t)len < size && !memchr(text, '\0', len);
	if (good)
		snprintf(out, size, "%.*s", len, text);
	OPENSSL_free(text);
	return good ? 0 : -EINVAL;
}
