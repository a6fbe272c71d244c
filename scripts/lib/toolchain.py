# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Compilers and libraries for other architectures and other Debian releases."""

import os
from pathlib import Path

from . import cache
from .archive import Archive
from .shell import TOP

TRIPLETS = {"arm64": "aarch64-linux-gnu", "armhf": "arm-linux-gnueabihf"}

# Runs a program of another release with that release's loader and libraries.
WRAPPER = """#!/bin/sh
self=$(readlink -f "$0")
libraries=${{self%/*}}/{libraries}
exec "$libraries/ld-linux-x86-64.so.2" --library-path "$libraries" --argv0 "$0" "$self.elf" "$@"
"""


def unpack_native(archive: Archive, compiler: str, kernel_folder: Path) -> None:
    """Puts a newer release's compiler in tools/, and makes it and kbuild's programs run here."""
    root = kernel_folder / "tools"
    root.mkdir()
    archive.unpack(archive.closure([compiler, "libelf1t64", "libssl3t64"]), root)
    libraries = root / "usr/lib/x86_64-linux-gnu"
    for folder in (root / "usr/bin", root / "usr/libexec",
                   *kernel_folder.glob("usr/lib/linux-kbuild-*")):
        for file in list(folder.rglob("*")):
            if is_program(file):
                file.rename(f"{file}.elf")
                file.write_text(WRAPPER.format(libraries=os.path.relpath(libraries, file.parent)))
                file.chmod(0o755)


def is_program(file: Path) -> bool:
    if file.is_symlink() or not file.is_file() or not os.access(file, os.X_OK):
        return False
    with file.open("rb") as content:
        return content.read(4) == b"\x7fELF"


def sysroot(arch: str) -> Path:
    """The libraries that scripts/packages/build.*.list name, for another architecture."""
    packages = sorted({word for path in TOP.glob("scripts/packages/build.*.list")
                       for line in path.read_text().splitlines()
                       for word in line.partition("#")[0].split() if word.endswith("-dev")})

    def unpack(root: Path) -> None:
        archive = Archive("bookworm", arch)
        archive.unpack(archive.closure(packages), root)
        for link in list(root.rglob("*")):
            if link.is_symlink() and link.readlink().is_absolute():
                target = root / link.readlink().relative_to("/")
                link.unlink()
                link.symlink_to(os.path.relpath(target, link.parent))

    version = cache.digest(packages)
    return cache.entry(f"sysroot/{arch}-{version}", f"the libraries for {arch}", unpack)
