# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The folder of downloads that all of a user's checkouts share. It is safe to delete."""

import hashlib
import os
import shutil
from collections.abc import Callable
from pathlib import Path

from .shell import locked, say

ROOT = Path(os.environ.get("INTENDED_CACHE")
            or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "intended")
            ).resolve()

# Raise it when entries change shape, so that checkouts of different ages can share the cache.
LAYOUT = "v1"


def path(name: str) -> Path:
    return ROOT / LAYOUT / name


def entry(name: str, what: str, fill: Callable[[Path], None]) -> Path:
    """Returns a folder that fill() has completed once. fill() works in a temporary place."""
    final = path(name)
    if final.is_dir():
        return final
    with locked(final):
        if not final.is_dir():
            say(f"preparing {what} in {final}")
            partial = final.with_name(f".{final.name}.partial")
            shutil.rmtree(partial, ignore_errors=True)
            partial.mkdir()
            fill(partial)
            partial.rename(final)
    return final


def digest(*facts: object) -> str:
    """A name for an entry that depends on these facts."""
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def prune(name: str, keep: int) -> None:
    """Removes all but the most recently touched entries of a folder."""
    with locked(path(name)):
        entries = sorted(path(name).glob("[!.]*"), key=lambda entry: entry.stat().st_mtime)
        for old in entries[:-keep]:
            shutil.rmtree(old)
