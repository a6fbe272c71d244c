# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Clients of the helper's listeners, and certificates for mutual TLS."""

import http.client
import ipaddress
import json
import ssl
from datetime import datetime

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from .system import TIMEOUT_SECS, free_port


def _subject(names):
    return x509.Name([x509.NameAttribute(x509.NameOID.ORGANIZATION_NAME, "plant"),
                      *(x509.NameAttribute(x509.NameOID.COMMON_NAME, name) for name in names)])


class Certificates:
    """A throw-away CA, in `folder`/`name`.pem."""

    def __init__(self, folder, name="ca"):
        self.folder, self._name = folder, name
        self._key = ec.generate_private_key(ec.SECP256R1())
        self.ca_file = folder / f"{name}.pem"
        self.ca_file.write_bytes(self._sign([name], self._key, x509.BasicConstraints(True, 0)))

    def _sign(self, names, key, extension, last_year=2099):
        return x509.CertificateBuilder(
            _subject([self._name]), _subject(names), key.public_key(), x509.random_serial_number(),
            datetime(2000, 1, 1), datetime(last_year, 1, 1)).add_extension(extension, False).sign(
                self._key, hashes.SHA256()).public_bytes(serialization.Encoding.PEM)

    def issue(self, file, *names, **options):
        """Writes a certificate with these common names, and its key, to one file."""
        key = ec.generate_private_key(ec.SECP256R1())
        loopback = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
        path = self.folder / file
        path.write_bytes(self._sign(names, key, loopback, **options) + key.private_bytes(
            serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8,
            serialization.NoEncryption()))
        return path

    def settings(self):
        """The keys under [verifier] that turn mutual TLS on."""
        server = self.issue("server.pem", "verifier")
        return {"tls_cert_file": server, "tls_key_file": server, "tls_client_ca_file": self.ca_file}

    def client(self, certificate=None):
        context = ssl.create_default_context(cafile=self.ca_file)
        if certificate:
            context.load_cert_chain(certificate)
        return context


class Client:
    """One connection to a port on loopback, kept alive between requests."""

    def __init__(self, port, tls=None):
        self.connection = (
            http.client.HTTPSConnection("127.0.0.1", port, timeout=TIMEOUT_SECS, context=tls)
            if tls else http.client.HTTPConnection("127.0.0.1", port, timeout=TIMEOUT_SECS))

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.connection.close()

    def reply(self):
        reply = self.connection.getresponse()
        body = reply.read().decode()
        is_json = reply.getheader("Content-Type") == "application/json"
        return reply.status, json.loads(body) if is_json and body else body

    def request(self, method, path, body=None):
        self.connection.request(method, path, body)
        return self.reply()

    def get(self, path):
        return self.request("GET", path)

    def ask(self, token, **members):
        self.connection.request("POST", "/v1/verify",
                                json.dumps({"token": token, **members}).encode())

    def verify(self, token, **members):
        self.ask(token, **members)
        return self.reply()

    def metrics(self):
        """The samples, by their names and labels less the common prefix."""
        lines = self.get("/metrics")[1].splitlines()
        samples = (line.rsplit(" ", 1) for line in lines if not line.startswith("#"))
        return {name.removeprefix("intended_verifier_"): float(value) for name, value in samples}


def open_ports(cell):
    """Gives the cell's two listeners free ports, as cell.door_port and cell.metrics_port."""
    cell.door_port = cell.metrics_port = free_port()
    while cell.metrics_port == cell.door_port:
        cell.metrics_port = free_port()
    return cell.configure({"verifier": {"listen_addr": f"127.0.0.1:{cell.door_port}"},
                           "metrics": {"listen_addr": f"127.0.0.1:{cell.metrics_port}"}})
