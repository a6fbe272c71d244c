# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Stand-ins for an RCAN registry. They share no code with the helper.

    registry = SpecRegistry(cloud, {"RRN-000000000001": public_key})
    registry = BareRegistry(cloud)
"""

import base64
import json
import time
from typing import Any

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

from .messages import Reply, Request
from .server import Server

MANIFEST_ROUTE = "/v2/robots/{rrn}/firmware-manifest"
KEY_ROUTE = "/v2/robots/{rrn}/manufacturer-key"
ROOT_KEY_ROUTE = "/.well-known/rrf-root-pubkey.pem"
FIRMWARE_ATTESTATION = 43
ENVELOPE_FIELDS = {
    "version", "message_id", "source_ruri", "target_ruri", "auth_token", "type", "payload",
    "timestamp_ms", "ttl_ms", "priority", "reply_to", "scope", "firmware_hash", "attestation_ref",
    "delegation_chain"}

Document = dict[str, Any]


def canonical(value: Any, ascii_only: bool = False) -> bytes:
    return json.dumps(value, sort_keys=True, separators=(",", ":"),
                      ensure_ascii=ascii_only).encode()


def encode(raw: bytes) -> str:
    return base64.urlsafe_b64encode(raw).rstrip(b"=").decode()


def holds(key: Ed25519PublicKey, signature: str, message: bytes) -> bool:
    try:
        key.verify(base64.urlsafe_b64decode(signature + "=="), message)
    except InvalidSignature:
        return False
    return True


def public_pem(key: Ed25519PublicKey) -> bytes:
    return key.public_bytes(Encoding.PEM, PublicFormat.SubjectPublicKeyInfo)


def utc_text(unix_secs: float | None = None) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(unix_secs))


def countersign(manifest: Document, root_key: Ed25519PrivateKey) -> Document:
    now = utc_text()
    statement = {"context": "rcan-countersignature-v1", "countersigned_at": now,
                 "manifest": manifest}
    return {"version": 1, "countersigned_at": now,
            "signature": encode(root_key.sign(canonical(statement)))}


class BareRegistry:
    """As the registry's published server: it takes the manifest alone and checks no signature."""

    token = "registry-token"

    def __init__(self, server: Server) -> None:
        self.url = server.url
        self.manifests: dict[str, Document] = {}
        self.submitted_at: dict[str, str] = {}
        server.route("POST", MANIFEST_ROUTE, self._submit)
        server.route("GET", MANIFEST_ROUTE, self._look_up)

    def unpack(self, rrn: str, body: Document) -> Document:
        """Returns the manifest in a submission, or raises ValueError."""
        for field in ("rrn", "firmware_version", "build_hash", "signature"):
            if not body.get(field):
                raise ValueError(f"missing field: {field}")
        if body["rrn"] != rrn:
            raise ValueError("the manifest is for another robot")
        return body

    def additions(self, rrn: str) -> Document:
        """The unsigned fields that go with a stored manifest."""
        return {"submitted_at": self.submitted_at[rrn]}

    def _submit(self, request: Request) -> Reply:
        rrn = request.params["rrn"]
        if request.headers.get("authorization") != f"Bearer {self.token}":
            return Reply.json({"error": "authorization required"}, 401)
        try:
            manifest = self.unpack(rrn, request.json())
        except ValueError as error:
            return Reply.json({"error": str(error)}, 400)
        self.submitted_at[rrn] = utc_text()
        self.manifests[rrn] = manifest
        return Reply.json({"ok": True, "rrn": rrn, "manifest_url": self.url + request.path,
                           **self.additions(rrn)}, 201)

    def _look_up(self, request: Request) -> Reply:
        rrn = request.params["rrn"]
        if rrn not in self.manifests:
            return Reply.json({"error": "no manifest"}, 404)
        return Reply.json({**self.manifests[rrn], **self.additions(rrn)})


class SpecRegistry(BareRegistry):
    """As the RCAN spec describes: it takes an envelope, checks it, and countersigns.

    It also serves the manufacturers' keys. While `countersigns` is false it only stores.
    """

    def __init__(self, server: Server, keys: dict[str, Ed25519PublicKey]) -> None:
        super().__init__(server)
        self.keys = keys
        self.root_key = Ed25519PrivateKey.generate()
        self.countersigns = True
        server.route("GET", KEY_ROUTE, self._serve_key)
        server.route("GET", ROOT_KEY_ROUTE, lambda request: Reply(body=self.root_pem()))

    def root_pem(self) -> bytes:
        return public_pem(self.root_key.public_key())

    def unpack(self, rrn: str, body: Document) -> Document:
        if set(body) != ENVELOPE_FIELDS or body["type"] != FIRMWARE_ATTESTATION:
            raise ValueError("expected a FIRMWARE_ATTESTATION in a full envelope")
        manifest = super().unpack(rrn, body["payload"])
        if rrn not in self.keys:
            raise ValueError("no manufacturer key is registered")
        if body["firmware_hash"] != manifest["build_hash"]:
            raise ValueError("firmware_hash is not the manifest's build_hash")
        path, _, signature = body["source_ruri"].removeprefix("rcan://").partition("?sig=")
        if not holds(self.keys[rrn], signature, path.encode()):
            raise ValueError("source_ruri is not signed by the manufacturer")
        signed = {name: value for name, value in manifest.items() if name != "signature"}
        if not holds(self.keys[rrn], manifest["signature"], canonical(signed)):
            raise ValueError("the manifest is not signed by the manufacturer")
        return manifest

    def additions(self, rrn: str) -> Document:
        fields = super().additions(rrn)
        if self.countersigns:
            fields["countersignature"] = countersign(self.manifests[rrn], self.root_key)
        return fields

    def _serve_key(self, request: Request) -> Reply:
        key = self.keys.get(request.params["rrn"])
        return Reply(body=public_pem(key)) if key else Reply.json({"error": "no key"}, 404)
