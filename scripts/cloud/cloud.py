# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The stand-in cloud: an issuer and a revocation feed behind one HTTPS server."""

import os
import tempfile
from pathlib import Path
from typing import Any

from .feed import FEED_PATH, Feed
from .issuer import JWKS_PATH, TENANT, Issuer
from .messages import Handler, Reply, Request
from .server import Server


class Cloud(Server):
    """Serves from the moment it is made. Its `url` is also the `iss` of its tokens.

    `ca_file` and `api_key_file` are written to `folder`, by default a temporary one.
    A second cloud that must hold other keys takes another `first_key`, such as 4.
    """

    def __init__(self, port: int = 0, folder: Path | None = None, first_key: int = 0) -> None:
        super().__init__(port)
        self._scratch = tempfile.TemporaryDirectory(prefix="cloud-")
        self.folder = folder or Path(self._scratch.name)
        self.tenant = TENANT
        self.api_key = "key_" + os.urandom(12).hex()
        self.ca_file = self.folder / "ca.pem"
        self.ca_file.write_bytes(self.ca_pem)
        self.api_key_file = self.folder / "api-key"
        self.api_key_file.touch(0o600)
        self.api_key_file.write_text(self.api_key + "\n")

        self.issuer = Issuer(self.url, first_key)
        self.feed = Feed()
        self.route("GET", JWKS_PATH, lambda request: self.issuer.serve_jwks(request))
        self.route("GET", FEED_PATH, self.authenticated(lambda request: self.feed.serve(request)))
        for path, handler in (("authority-tokens", self._serve_mint),
                              ("authority-tokens/{jti}/revoke", self._serve_revoke_token),
                              ("keys/{kid}/revoke", self._serve_revoke_key),
                              ("keys/rotate", self._serve_rotate)):
            self.route("POST", "/v1/physical/" + path, self.authenticated(handler))

    def __enter__(self) -> "Cloud":
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def stop(self) -> None:
        self.heal()
        self.go_offline()
        self._scratch.cleanup()

    def authenticated(self, handler: Handler) -> Handler:
        """Wraps a handler in the check of the API key and the tenant."""
        def checked(request: Request) -> Reply:
            if request.headers.get("authorization") != f"Bearer {self.api_key}":
                return Reply.error(401, "unauthorized", "missing or wrong API key")
            if request.headers.get("x-tenant-id") != self.tenant:
                return Reply.error(403, "forbidden", "missing or wrong x-tenant-id")
            return handler(request)

        return checked

    def mint(self, **options: Any) -> str:
        """Returns a token; see Issuer.mint. For example: mint(ttl_ms=200, jti="a")."""
        return self.issuer.mint(**options)

    def rotate(self) -> str:
        return self.issuer.rotate()

    def revoke(self, jti: str, expires_at_ms: int | None = None) -> None:
        self.feed.publish(jti=jti, expiresAtMs=expires_at_ms)

    def revoke_key(self, kid: str) -> None:
        self.feed.publish(kid=kid)

    def _serve_mint(self, request: Request) -> Reply:
        try:
            return Reply.json({"token": self.mint(**request.json())}, 201)
        except KeyError as kid:
            return Reply.error(404, "not_found", f"no key {kid}")

    def _serve_revoke_token(self, request: Request) -> Reply:
        self.revoke(request.params["jti"], request.json().get("expiresAtMs"))
        return Reply.json({"revoked": request.params["jti"]})

    def _serve_revoke_key(self, request: Request) -> Reply:
        self.revoke_key(request.params["kid"])
        return Reply.json({"revoked": request.params["kid"]})

    def _serve_rotate(self, request: Request) -> Reply:
        return Reply.json({"kid": self.rotate()})
