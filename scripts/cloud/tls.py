# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A throw-away certificate authority and its certificate for loopback."""

import ipaddress
import ssl
import tempfile
from datetime import datetime

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec


def _name(common_name: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, common_name)])


class Authority:
    def __init__(self, name: str) -> None:
        self._name = name
        self._key = ec.generate_private_key(ec.SECP256R1())
        self.pem = self._issue(name, self._key, x509.BasicConstraints(ca=True, path_length=0))

    def _issue(self, subject: str, key: ec.EllipticCurvePrivateKey,
               extension: x509.ExtensionType) -> bytes:
        # Valid for decades, since tests step the guest's clock.
        builder = (x509.CertificateBuilder()
                   .issuer_name(_name(self._name)).subject_name(_name(subject))
                   .public_key(key.public_key()).serial_number(x509.random_serial_number())
                   .not_valid_before(datetime(2000, 1, 1)).not_valid_after(datetime(2099, 1, 1))
                   .add_extension(extension, critical=isinstance(extension, x509.BasicConstraints)))
        return builder.sign(self._key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM)

    def server_context(self) -> ssl.SSLContext:
        """Returns a context that serves as localhost and 127.0.0.1."""
        key = ec.generate_private_key(ec.SECP256R1())
        names = x509.SubjectAlternativeName(
            [x509.DNSName("localhost"), x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        with tempfile.NamedTemporaryFile() as chain:
            chain.write(self._issue("localhost", key, names))
            chain.write(key.private_bytes(serialization.Encoding.PEM,
                                          serialization.PrivateFormat.PKCS8,
                                          serialization.NoEncryption()))
            chain.flush()
            context.load_cert_chain(chain.name)
        return context
