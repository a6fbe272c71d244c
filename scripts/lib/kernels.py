# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The kernels that we test on, unpacked into the cache in one shape."""

import hashlib
import os
import re
import shutil
import struct
import subprocess
from dataclasses import dataclass
from pathlib import Path

from . import cache, toolchain
from .archive import Archive
from .shell import TOP, Failure, program, run, say

DEFAULT = "6.12"


@dataclass(frozen=True)
class Kernel:
    name: str
    summary: str
    flavour: str  # What follows "linux-image-" in the metapackage's name.
    arch: str = "amd64"
    suite: str = "bookworm"

    def folder(self) -> Path:
        """Holds `image`, `lib/modules/RELEASE` and `build`, the tree to build modules against."""
        return cache.entry(f"kernel/{self.name}", f"the {self.name} kernel", self._unpack)

    def release(self) -> str:
        return next((self.folder() / "lib/modules").iterdir()).name

    def make_args(self) -> list[str]:
        if self.arch != "amd64":
            return [f"CROSS_COMPILE={toolchain.TRIPLETS[self.arch]}-"]
        tools = self.folder() / "tools/usr/bin"
        return [f"PATH={tools}:{os.environ['PATH']}"] if tools.exists() else []

    def _unpack(self, folder: Path) -> None:
        archive = Archive(self.suite, self.arch)
        image = archive.dependency(f"linux-image-{self.flavour}", "linux-image-")
        headers = archive.dependency(f"linux-headers-{self.flavour}", "linux-headers-")
        common = archive.dependency(headers, "linux-headers-.*-common")
        parts = archive.dependencies(image, "linux-(base|binary|modules)-")
        kbuild = archive.dependency(headers, "linux-kbuild-")
        archive.unpack([image, *parts, headers, common], folder)
        Archive(self.suite, "amd64").unpack([kbuild], folder)
        if not (folder / "lib").exists():
            (folder / "lib").symlink_to("usr/lib")
        if self.suite != "bookworm":
            compiler = archive.dependency(headers, r"gcc-\d+").removesuffix("-for-host")
            toolchain.unpack_native(archive, compiler, folder)

        build = folder / "usr/src" / headers
        (folder / "build").symlink_to(build.relative_to(folder))
        makefile = build / "Makefile"
        makefile.write_text("here := $(dir $(realpath $(lastword $(MAKEFILE_LIST))))\n"
                            + makefile.read_text().replace("/usr/src/", "$(here)../"))
        # Without it the build skips BTF, and so needs no pahole.
        (build / "vmlinux").unlink(missing_ok=True)

        run(["depmod", "-b", folder, image.removeprefix("linux-image-")])
        packed = [*folder.glob("boot/vmlinuz-*"), *folder.glob("lib/modules/*/vmlinuz")][0]
        if self.arch == "amd64":
            extract_vmlinux(packed, folder / "image")
        else:
            shutil.copy(packed, folder / "image")


class DebugKernel(Kernel):
    """Built from Debian's source, since no stock kernel has KASAN or lockdep."""

    CONFIG = TOP / "scripts/kernel-debug.config"

    def folder(self) -> Path:
        version = hashlib.sha256(repr(settings(self.CONFIG)).encode()).hexdigest()[:8]
        return cache.entry(f"kernel/debug-{version}", "the debug kernel", self._build)

    def _build(self, folder: Path) -> None:
        tree = folder / "build"
        tree.mkdir()
        unpack_source(tree)
        make = ["make", "-s", f"-j{os.cpu_count()}", "KBUILD_BUILD_USER=intended",
                "KBUILD_BUILD_HOST=debug"]
        run([*make, f"KCONFIG_ALLCONFIG={self.CONFIG}", "allnoconfig"], tree)
        lost = set(settings(self.CONFIG)) - set(settings(tree / ".config"))
        if lost:
            raise Failure(f"{self.CONFIG}: these did not take effect: {', '.join(sorted(lost))}")
        say("  compiling, which takes about a quarter of an hour of processor time")
        run([*make, "vmlinux", "modules"], tree)
        run([*make, f"INSTALL_MOD_PATH={folder}", f"DEPMOD={program('depmod')}",
             "modules_install"], tree)
        (tree / "vmlinux").rename(folder / "image")
        # What remains is enough to build modules against.
        for name in ("Documentation", "drivers", "fs", "net", "sound"):
            shutil.rmtree(tree / name)


def settings(config: Path) -> list[str]:
    return re.findall(r"^(?:# )?CONFIG_.*", config.read_text(), re.MULTILINE)


def extract_vmlinux(bzimage: Path, vmlinux: Path) -> None:
    """QEMU boots the bare ELF directly, which saves seconds of emulated decompression."""
    data = bzimage.read_bytes()
    # The x86 boot protocol: setup_sects, then payload_offset and payload_length.
    offset, length = struct.unpack_from("<II", data, 0x248)
    start = (data[0x1f1] + 1) * 512 + offset
    payload = data[start:start + length - 4]
    tool = "xz" if payload.startswith(b"\xfd7zXZ") else "zstd"
    with vmlinux.open("wb") as out:
        if subprocess.run([program(tool), "-dc"], input=payload, stdout=out).returncode:
            raise Failure(f"{tool} cannot decompress {bzimage}")


KERNELS = {kernel.name: kernel for kernel in (
    Kernel("6.12", "Debian 12's newer PREEMPT_RT kernel", "6.12-rt-amd64"),
    Kernel("6.1", "Debian 12's standard PREEMPT_RT kernel", "rt-amd64"),
    Kernel("non-rt", "Debian 12's standard kernel", "amd64"),
    Kernel("backports", "the newest PREEMPT_RT kernel in Debian 13's backports", "rt-amd64",
           suite="trixie-backports"),
    Kernel("arm64", "Debian 12's PREEMPT_RT kernel for 64-bit ARM", "rt-arm64", "arm64"),
    Kernel("armv7", "Debian 12's PREEMPT_RT kernel for ARMv7", "rt-armmp", "armhf"),
    DebugKernel("debug", "6.12 PREEMPT_RT with KASAN, UBSAN, lockdep and fault injection", ""),
)}


def busybox(arch: str) -> Path:
    def unpack(folder: Path) -> None:
        Archive("bookworm", arch).unpack(["busybox-static"], folder)

    return cache.entry(f"busybox/{arch}", f"BusyBox for {arch}", unpack) / "bin/busybox"


def unpack_source(folder: Path, *members: str) -> None:
    """Extracts the named parts of Debian's kernel source, or all of it."""
    package = folder / "package"
    package.mkdir()
    Archive("bookworm", "amd64").unpack([f"linux-source-{DEFAULT}"], package)
    run(["tar", "-x", "-I", "xz -T0", "-f", package / f"usr/src/linux-source-{DEFAULT}.tar.xz",
         "-C", folder, "--no-same-owner", "--strip-components=1",
         *(f"linux-source-{DEFAULT}/{member}" for member in members)])
    shutil.rmtree(package)


def harness() -> Path:
    """Holds kselftest_harness.h, and scripts/checkpatch.pl with its data."""
    def unpack(folder: Path) -> None:
        headers = [f"tools/testing/selftests/{name}.h"
                   for name in ("kselftest", "kselftest_harness")]
        unpack_source(folder, *headers, "scripts/checkpatch.pl", "scripts/spelling.txt",
                      "scripts/const_structs.checkpatch")
        for header in headers:
            shutil.move(folder / header, folder)
        shutil.rmtree(folder / "tools")

    return cache.entry("harness", "the kselftest harness and checkpatch", unpack)
