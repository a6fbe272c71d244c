# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Valid inputs for the fuzzers to start from. A fuzzer that is not listed starts from nothing."""

import base64
import json
import struct

HEADER = b'{"alg":"RS256","kid":"k"}'
CLAIMS = dict(
    iss="first", aud="intended-edge-verifier", exp=1700000000, nbf=None, jti="j",
    intended=dict(version=2, oilCode="OIL-1501", tenantId="t", actorIdentity="arm", deadlineMs=200,
                  issuedAtMs=1700000000000, expiresAtMs=1700000000200, safeDefault="retract",
                  safetyBit=True, physicalStateRef="s"))
UNUSUAL = {**CLAIMS, "aud": ["a", "intended-edge-verifier"], "nbf": 1.5e-7, "jti": "j" * 250,
           "x": [{"é\n": [-1.25e30, False, "😀"]}, json.loads("[" * 29 + "]" * 29)]}
PAYLOADS = [json.dumps(CLAIMS).encode(), json.dumps(UNUSUAL).encode(),
            json.dumps(UNUSUAL, ensure_ascii=False).encode()]
MANIFEST = dict(rrn="RRN-000000000001", firmware_version="v1é", build_hash="sha256:" + "a" * 64,
                components=[dict(name="b", version="1", hash="sha256:" + "b" * 64)],
                signed_at="2026-04-01T00:00:00Z", signature="A" * 86)


def token(*parts):
    return b".".join(base64.urlsafe_b64encode(part).rstrip(b"=") for part in parts)


def attribute(kind, data):
    return struct.pack("=HH", 4 + len(data), kind) + data + bytes(-len(data) % 4)


ACTOR, TENANT, SAFE_DEFAULT, _, MAX_OFFSET_MS, CODES, ISSUER, KEY, UTC_NS = range(6, 15)
REVOCATIONS = 19
MESSAGES = [
    attribute(ACTOR, b"arm\0") + attribute(TENANT, b"t\0") + attribute(SAFE_DEFAULT, b"stop\0")
    + attribute(MAX_OFFSET_MS, struct.pack("=I", 500)) + attribute(CODES, struct.pack("=II", 1, 2))
    + attribute(ISSUER, struct.pack("=Q256s", 1, b"first"))
    + attribute(KEY, struct.pack("=4I256s512s", 1, 65537, 256, 0, b"k", b"\xc5" * 256)),
    2 * attribute(UTC_NS, struct.pack("=4Q2I", 17 * 10**17, 10**12, 1000, 0, 5000, 500))
    + attribute(REVOCATIONS, bytes(range(240)))]

SEEDS = dict(
    fuzz_token=[token(HEADER, PAYLOADS[0], bytes(256)), token(HEADER, b"{}", b"")],
    fuzz_claims=[HEADER, *PAYLOADS],
    fuzz_signed=PAYLOADS,
    fuzz_netlink=MESSAGES,
    fuzz_manifest=[json.dumps(MANIFEST).encode()])
