# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Builds the module for a cached kernel, with all output under build/."""

import hashlib
import os
import re
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

from . import cache
from .kernels import Kernel
from .shell import TOP, Failure, locked, run, say

# kbuild cannot cope with any other character in a path.
PLAIN_PATH = re.compile(r"[\w/.+@-]+")


def sources() -> list[Path]:
    if not (TOP / "Kbuild").exists():
        raise Failure(f"{TOP}/Kbuild is missing, so there is no module to build")
    found = [path for folder in ("kmod", "uapi") for path in (TOP / folder).rglob("[!.]*")]
    return sorted(path for path in [TOP / "Kbuild", *TOP.glob("dkms.conf"), *found]
                  if path.is_file())


def digest(*facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]


def link_sources(farm: Path, files: Sequence[Path]) -> None:
    """kbuild writes beside the sources, so it is given a tree of links to them."""
    wanted = {farm / file.relative_to(TOP): file for file in files}
    for link in list(farm.rglob("*")):
        if link.is_symlink() and link.readlink() != wanted.get(link):
            link.unlink()
    for link, file in wanted.items():
        if not link.is_symlink():
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(file)


def build(kernel: Kernel, make_args: Sequence[str] = (), output: Path | None = None) -> Path:
    """Returns the path of an up-to-date intended.ko. Warnings are errors."""
    if not PLAIN_PATH.fullmatch(str(cache.ROOT)):
        raise Failure(f"the kernel's build system cannot work in '{cache.ROOT}'; "
                      "set INTENDED_CACHE to a path without spaces or special characters")
    output = output or TOP / "build/kmod" / kernel.name
    module, stamp, farm = output / "intended.ko", output / "stamp", output / "tree"
    if not PLAIN_PATH.fullmatch(str(farm)):
        farm = cache.path(f"module/{digest(output)}")
    files = sources()
    tree = (kernel.folder() / "build").resolve()
    state = digest(list(make_args), [(file, file.stat().st_mtime_ns) for file in (tree, *files)])

    with locked(output):
        if module.exists() and stamp.exists() and stamp.read_text() == state:
            return module
        say(f"building the module for {kernel.release()}")
        output.mkdir(exist_ok=True)
        stamp.unlink(missing_ok=True)
        link_sources(farm, files)
        sys.stderr.write(run(["make", "-s", f"-j{os.cpu_count()}", "-C", tree, f"M={farm}",
                              "KCFLAGS=-Werror", "CONFIG_DEBUG_INFO_BTF_MODULES=",
                              *kernel.make_args(), *make_args, "modules"], merge_stderr=True))
        built = next(farm.rglob("intended.ko"), None)
        if not built:
            raise Failure("Kbuild made no intended.ko")
        os.replace(shutil.copy(built, output / "intended.new"), module)
        stamp.write_text(state)
    return module
