# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Prints the C source of the keys and tokens that fixture.h declares."""

import hashlib

import jwt
from cryptography.hazmat.primitives.asymmetric import rsa

EPOCH_MS = 1_800_000_000_000
SERIES = 1100
KEYS = {name: rsa.generate_private_key(65537, bits) for name, bits in
        {"main": 2048, "large": 4096, "odd": 2560, "second": 2048}.items()}


def array(data):
    return "{" + ",".join(map(str, data)) + "}"


def revocation(kind, name):
    return f"{{{array(hashlib.sha256((kind + name).encode()).digest()[:16])}, ~0ULL}}"


def key(name):
    modulus = KEYS[name].public_key().public_numbers().n.to_bytes(KEYS[name].key_size // 8, "big")
    return f'{{{{1, 65537, {len(modulus)}, 0, "{name}", {array(modulus)}}}, ' \
           f'{revocation("k", name)}}}'


def token(jti, kid="main", iss="first", life_ms=36_000_000, **changes):
    intended = dict(version=2, oilCode="OIL-1501", actorIdentity="arm", deadlineMs=life_ms,
                    issuedAtMs=EPOCH_MS, expiresAtMs=EPOCH_MS + life_ms, safeDefault="retract",
                    safetyBit=True, physicalStateRef="state-1")
    claims = dict(iss=iss, aud="intended-edge-verifier", exp=(EPOCH_MS + life_ms) // 1000, jti=jti,
                  intended={**intended, **changes})
    text = jwt.encode(claims, KEYS[kid], "RS256", {"kid": kid})
    return f'{{"{text}", "{jti}", {revocation("t", jti)}}}'


NAMED = dict(
    minute=token("minute", life_ms=60_000),
    other_code=token("other-code", oilCode="OI-1502"),
    other_actor=token("other-actor", actorIdentity="crane"),
    large=token("large", "large"),
    odd=token("odd", "odd"),
    second=token("second", "second", "second"))

print('#include "fixture.h"')
print(f'_Static_assert(EPOCH_MS == {EPOCH_MS}ULL && SERIES == {SERIES}, "fixture.h differs");')
for name in KEYS:
    print(f"const struct key key_{name} = {key(name)};")
for name, value in NAMED.items():
    print(f"const struct token token_{name} = {value};")
print("const struct token tokens[SERIES] = {", *(token(f"t-{i}") + "," for i in range(SERIES)),
      "};", sep="\n")
