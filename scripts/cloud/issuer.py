# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Signing keys, the key set that publishes them, and Authority Tokens."""

import hashlib
import itertools
import json
import os
import time
from typing import Any, Callable

import jwt
from cryptography.hazmat.primitives.asymmetric.rsa import RSAPrivateKey
from jwt.utils import to_base64url_uint

from . import keypool
from .messages import Reply, Request

JWKS_PATH = "/.well-known/jwks.json"
ACTOR = "cobot-east-3"
TENANT = "tnt_one"
DEFAULT_TTL_MS = 600_000
ABSENT: Any = object()  # as a claim's value: leave the claim out

_STANDARD_CLAIMS = ("iss", "sub", "aud", "iat", "exp", "nbf", "jti", "intended")


def _present(claims: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in claims.items() if value is not ABSENT}


class Issuer:
    """Starts with one published key, "key-1". Issuers with one `first_key` hold the same keys."""

    def __init__(self, name: str, first_key: int = 0) -> None:
        self.name = name
        self.now_ms: Callable[[], int] = lambda: time.time_ns() // 1_000_000
        self.published: list[str] = []
        self._keys: dict[str, RSAPrivateKey] = {}
        self._pool_index = itertools.count(first_key)
        self.kid = self.add_key()

    def add_key(self, kid: str | None = None, publish: bool = True) -> str:
        """Makes a key without starting to sign with it, and returns its kid."""
        kid = kid or f"key-{len(self._keys) + 1}"
        self._keys[kid] = keypool.take(next(self._pool_index))
        if publish:
            self.publish(kid)
        return kid

    def publish(self, kid: str) -> None:
        self.published = [*(other for other in self.published if other != kid), kid]

    def withdraw(self, kid: str) -> None:
        self.published = [other for other in self.published if other != kid]

    def rotate(self) -> str:
        """Publishes a new key beside the old ones and signs with it from now on."""
        self.kid = self.add_key()
        return self.kid

    def jwks(self) -> dict[str, Any]:
        def jwk(kid: str) -> dict[str, str]:
            numbers = self._keys[kid].public_key().public_numbers()
            n, e = (to_base64url_uint(number).decode() for number in (numbers.n, numbers.e))
            return dict(kty="RSA", use="sig", alg="RS256", kid=kid, n=n, e=e)

        return {"keys": [jwk(kid) for kid in self.published]}

    def serve_jwks(self, request: Request) -> Reply:
        jwks = self.jwks()
        etag = '"' + hashlib.sha256(json.dumps(jwks).encode()).hexdigest()[:16] + '"'
        if request.headers.get("if-none-match") == etag:
            return Reply(304, headers={"ETag": etag})
        return Reply.json(jwks, headers={"ETag": etag})

    def claims(self, ttl_ms: int = DEFAULT_TTL_MS, **overrides: Any) -> dict[str, Any]:
        """A token's payload. A standard claim's name overrides it; others go under `intended`."""
        issued_ms = overrides.get("issuedAtMs")
        if not isinstance(issued_ms, int):
            issued_ms = self.now_ms()
        intended = dict(
            version=2, oilCode="OIL-1501", tenantId=TENANT, actorIdentity=ACTOR,
            actorIdentityKind="ieee-802-1ar-devid", deadlineMs=ttl_ms, issuedAtMs=issued_ms,
            expiresAtMs=issued_ms + ttl_ms, safeDefault="hold-position", safetyBit=True,
            safetyCitations=["OIL-2902"], dagNodeId="pick-step-1", realTimeTier="rt-soft",
            physicalStateRef="state_5f2a", operatorTicketId=None)
        standard = {name: overrides.pop(name) for name in _STANDARD_CLAIMS if name in overrides}
        return _present({
            "iss": self.name, "sub": ACTOR, "aud": "intended-edge-verifier",
            "iat": issued_ms // 1000, "exp": (issued_ms + ttl_ms) // 1000,
            "jti": os.urandom(13).hex().upper(), "intended": _present({**intended, **overrides}),
            **standard})

    def mint(self, kid: str | None = None, signed_by: str | None = None, **claims: Any) -> str:
        """Signs `self.claims(**claims)`. A `signed_by` other than `kid` makes a forgery."""
        kid = kid or self.kid
        key: Any = self._keys[signed_by or kid]
        return jwt.encode(self.claims(**claims), key, "RS256", headers={"kid": kid})
