# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A manufacturer and its robots, for the RCAN tests. Signing here is Python's, not ours."""

import hashlib
import json
import time
import urllib.error
import urllib.request

from cloud.registry import canonical, encode, public_pem, utc_text
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from .system import TIMEOUT_SECS, free_port

MANIFEST_PATH = "/.well-known/rcan-firmware-manifest.json"
NAMED_FIELDS = ("rrn", "firmware_version", "build_hash", "components", "signed_at")
DIALECTS = ("spec", "rcan-py", "opencastor")


def rrn(number):
    return f"RRN-{number:012}"


def sha256(data):
    return "sha256:" + hashlib.sha256(data).hexdigest()


def private_pem(key, encryption=serialization.NoEncryption()):
    return key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8,
                             encryption)


def signed_bytes(manifest, dialect="spec"):
    if dialect == "spec":
        return canonical({name: value for name, value in manifest.items() if name != "signature"})
    fields = {name: manifest[name] for name in NAMED_FIELDS}
    if dialect == "rcan-py":
        fields["attestation_ref"] = ""
    else:
        fields["components"] = sorted(fields["components"], key=lambda one: one["name"].lower())
    return canonical(fields, ascii_only=True)


def sign(draft, key, dialect="spec", age_days=0):
    manifest = {"signed_at": utc_text(time.time() - age_days * 86400), **draft}
    if dialect == "rcan-py":
        manifest["attestation_ref"] = ""
    return {**manifest, "signature": encode(key.sign(signed_bytes(manifest, dialect)))}


def replace(path, data):
    path.with_suffix(".new").write_bytes(data)
    path.with_suffix(".new").replace(path)


def http(url, body=None, headers=None):
    """Returns the status, the JSON and the headers of the reply. A body makes it a POST."""
    request = urllib.request.Request(url, None if body is None else json.dumps(body).encode(),
                                     {"Content-Type": "application/json", **(headers or {})})
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        reply = opener.open(request, timeout=TIMEOUT_SECS)
    except urllib.error.HTTPError as error:
        reply = error
    with reply:
        return reply.status, json.load(reply), reply.headers


class Robot:
    """Gives a Cell a signed firmware of one component, and the [rcan] settings for it."""

    def __init__(self, cell, number=1, **settings):
        self.cell, self.rrn, self.key = cell, rrn(number), Ed25519PrivateKey.generate()
        self.manifest_file, self.runtime, self.bundle, self.public_key_file, self.state_dir = (
            cell.dir / name for name in ("manifest.json", "runtime", "bundle", "maker.pub", "rcan"))
        self.public_key_file.write_bytes(public_pem(self.key.public_key()))
        (cell.dir / "maker.pem").write_bytes(private_pem(self.key))
        address = f"registry.example/acme/arm/unit-{number}"
        self.ruri = f"rcan://{address}?sig={encode(self.key.sign(address.encode()))}"
        ports = set()
        while len(ports) < 2:
            ports.add(free_port())
        public, local = (f"127.0.0.1:{port}" for port in ports)
        self.url, self.local_url = f"http://{public}", f"http://{local}/v1/rcan"
        self.install("1.0")
        self.configure(manifest_file="manifest.json", public_key_file="maker.pub", ruri=self.ruri,
                       listen_addr=public, local_addr=local, state_dir="rcan")
        self.configure(**settings)

    def configure(self, **settings):
        """A dict becomes a table of its own."""
        for name, value in settings.items():
            self.cell.configure({f"rcan.{name}": value} if isinstance(value, dict)
                                else {"rcan": {name: value}})
        return self

    def draft(self, version):
        """What the files of this version hash to."""
        return {"rrn": self.rrn, "firmware_version": version,
                "build_hash": sha256(f"bundle {version}".encode()),
                "components": [{"name": "runtime", "version": version,
                                "hash": sha256(f"runtime {version}".encode())}]}

    def install(self, version, **signing):
        replace(self.bundle, f"bundle {version}".encode())
        replace(self.runtime, f"runtime {version}".encode())
        self.put(sign(self.draft(version), self.key, **signing))
        return self

    def put(self, manifest):
        self.manifest = manifest
        replace(self.manifest_file, json.dumps(manifest).encode())

    def start(self):
        self.cell.start()
        self.cell.wait(lambda: self.status().get("conformance"), "the RCAN job to start")
        return self

    def restart(self):
        assert self.cell.stop() == 0
        return self.start()

    def status(self):
        output = self.cell.ctl("status", "--json").stdout
        return json.loads(output or "{}").get("rcan", {})

    def wait_status(self, **fields):
        self.cell.wait(lambda: fields.items() <= self.status().items(), f"the status {fields}")
        return self

    def served(self):
        return http(self.url + MANIFEST_PATH)[1]

    def wait_served(self):
        self.cell.wait(lambda: self.served() == self.manifest, "the manifest to be served")
        return self

    def ask(self, peer, **fields):
        """May this robot accept `peer`? None leaves a field out."""
        query = {"rrn": peer.rrn, "url": peer.url, "firmware_hash": peer.manifest["build_hash"],
                 **fields}
        query = {name: value for name, value in query.items() if value is not None}
        status, answer, _ = http(self.local_url + "/peers/check", query)
        assert status == (200 if answer.get("accept") else 403), (status, answer)
        return answer

    def faults(self):
        return http(self.local_url + "/faults")[1]["faults"]

    def wait_audited(self, event):
        """Returns the records of `event` in the audit chain, once there is one."""
        def records():
            lines = self.cell.ctl("audit", "export", "--config", self.cell.config_path).stdout
            return [json.loads(line) for line in lines.split("\n") if f'"{event}"' in line]

        return self.cell.wait(records, f"{event} in the audit chain")
