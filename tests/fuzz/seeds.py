# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Valid inputs for the fuzzers to start from."""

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

NOW_NS, STEP_NS = 17 * 10**17, 200_000_000


def replies(series):
    """As fuzz_ptp and fuzz_chrony take them, beside a clock that keeps time."""
    return b"".join(struct.pack(">BQ", len(reply), NOW_NS + step * STEP_NS) + reply
                    for step, reply in enumerate(series))


def ptp(data_set, data):
    return struct.pack(">BBH42xBx3H", 0x0d, 2, 54 + len(data), 2, 1, 2 + len(data), data_set) + data


def chrony(command, form, data):
    return struct.pack(">BB2xHH20x", 6, 2, command, form) + data


PTP_REPLIES = [
    ptp(0x2000, bytes(20)), ptp(0x2001, bytes(18)), ptp(0x2002, struct.pack(">20xB11x", 0x21)),
    ptp(0x2003, struct.pack(">hBx", 37, 8)), ptp(0x2004, struct.pack(">8xHB15x", 1, 9)),
    ptp(0xc004, bytes(11) + b"\1\4eth0"),
    *(ptp(0xc000, struct.pack(">qq22xI8x", 500, NOW_NS + step * STEP_NS - 1000, 1))
      for step in range(6, 18))]
CHRONY_REPLIES = [
    chrony(14, 2, struct.pack(">I", 1)), chrony(15, 3, struct.pack(">20xh8xH16x", 6, 255)),
    *12 * [chrony(33, 5, struct.pack(">I20xHHQ40x", 1, 2, 0, NOW_NS // 10**9))]]

SEEDS = dict(
    fuzz_token=[token(HEADER, PAYLOADS[0], bytes(256)), token(HEADER, b"{}", b"")],
    fuzz_claims=[HEADER, *PAYLOADS],
    fuzz_signed=PAYLOADS,
    fuzz_netlink=MESSAGES,
    fuzz_ptp=[replies(PTP_REPLIES)],
    fuzz_chrony=[replies(CHRONY_REPLIES)],
    fuzz_manifest=[json.dumps(MANIFEST).encode()])
