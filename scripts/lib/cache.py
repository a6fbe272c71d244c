# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The folder of downloads that all of a user's checkouts share. It is safe to delete."""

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
            say(f"preparing {what} in {final} (once; nothing is installed)")
            partial = final.with_name(f".{final.name}.partial")
            shutil.rmtree(partial, ignore_errors=True)
            partial.mkdir()
            fill(partial)
            partial.rename(final)
    return final
