# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Builds the module for a cached kernel, with all output under build/."""

import os
import re
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

from . import cache
from .kernels import Kernel
from .shell import TOP, Failure, locked, run

# kbuild cannot cope with any other character in a path.
PLAIN_PATH = re.compile(r"[\w/.+@-]+")
KEPT_BUILDS = 40


def sources() -> list[Path]:
    if not (TOP / "Kbuild").exists():
        raise Failure(f"{TOP}/Kbuild is missing, so there is no module to build")
    found = [path for folder in ("kmod", "uapi") for path in (TOP / folder).rglob("[!.]*")]
    return sorted(path for path in [TOP / "Kbuild", *TOP.glob("dkms.conf"), *found]
                  if path.is_file())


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


def compile_module(kernel: Kernel, make_args: Sequence[str], farm: Path) -> Path:
    if not PLAIN_PATH.fullmatch(str(cache.ROOT)):
        raise Failure(f"the kernel's build system cannot work in '{cache.ROOT}'; "
                      "set INTENDED_CACHE to a path without spaces or special characters")
    if not PLAIN_PATH.fullmatch(str(farm)):
        farm = cache.path(f"module-tree/{cache.digest(farm)}")
    link_sources(farm, sources())
    sys.stderr.write(run(["make", "-s", f"-j{os.cpu_count()}", "-C", kernel.folder() / "build",
                          f"M={farm}", "KCFLAGS=-Werror", "CONFIG_DEBUG_INFO_BTF_MODULES=",
                          *kernel.make_args(), *make_args, "modules"], merge_stderr=True))
    return farm / "intended.ko"


def fingerprint(kernel: Kernel, make_args: Sequence[str]) -> str:
    return cache.digest(kernel.folder(), kernel.release(), list(make_args),
                        [(file.relative_to(TOP), file.read_bytes()) for file in sources()])


def build(kernel: Kernel, make_args: Sequence[str] = (), output: Path | None = None) -> Path:
    """Returns the path of an up-to-date intended.ko. Warnings are errors.

    Checkouts with the same sources share one build, through the cache.
    """
    output = output or TOP / "build/kmod" / kernel.name
    farm, wanted = output / "tree", fingerprint(kernel, make_args)

    def fill(folder: Path) -> None:
        shutil.copy(compile_module(kernel, make_args, farm), folder)
        if fingerprint(kernel, make_args) != wanted:
            raise Failure("the module's sources changed during the build; run this again")
        cache.prune("module", KEPT_BUILDS)

    with locked(output):
        built = cache.entry(f"module/{wanted}", f"the module for {kernel.release()}", fill)
        built.touch()
        output.mkdir(exist_ok=True)
        copy = shutil.copy(built / "intended.ko", output / "intended.new")
        return Path(copy).replace(output / "intended.ko")
