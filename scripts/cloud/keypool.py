# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Throw-away RSA keys, kept under build/ because an emulated guest is slow to make them."""

import os
from pathlib import Path

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

POOL_DIR = Path(__file__).resolve().parents[2] / "build" / "cloud-keys"
POOL_SIZE = 8
KEY_BITS = 2048


def _generate() -> rsa.RSAPrivateKey:
    return rsa.generate_private_key(65537, KEY_BITS)


def _load_unchecked(pem: bytes) -> rsa.RSAPrivateKey:
    """Loads one of our own keys without the primality tests, which take seconds when emulated."""
    from cryptography import __version__
    from cryptography.hazmat.backends.openssl.backend import backend

    options: dict[str, bool] = {}
    if int(__version__.split(".")[0]) >= 39:
        options["unsafe_skip_rsa_key_validation"] = True
    else:
        setattr(backend, "_rsa_skip_check_key", True)
    key = serialization.load_pem_private_key(pem, None, **options)
    assert isinstance(key, rsa.RSAPrivateKey)
    return key


def _store(path: Path, key: rsa.RSAPrivateKey) -> None:
    pem = key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8,
                            serialization.NoEncryption())
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_suffix(f".{os.getpid()}")
    partial.write_bytes(pem)
    partial.replace(path)


def fill() -> None:
    """Makes the pool's missing keys."""
    for index in range(POOL_SIZE):
        path = POOL_DIR / f"{index}.pem"
        if not path.exists():
            _store(path, _generate())


def take(index: int) -> rsa.RSAPrivateKey:
    """Returns the pool's key of this number, or a new key if the pool has none."""
    try:
        return _load_unchecked((POOL_DIR / f"{index}.pem").read_bytes())
    except OSError:
        return _generate()
