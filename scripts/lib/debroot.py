# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A clean Debian 12 root for the install test: what our packages need, and nothing of ours."""

from pathlib import Path

from . import cache
from .archive import Archive, mirror
from .kernels import KERNELS
from .shell import TOP, run

FIRST_KERNEL, SECOND_KERNEL = KERNELS["6.1"], KERNELS["6.12"]
# Holds the second kernel's packages, which are not installed.
SECOND_KERNEL_DEBS = "var/cache/second-kernel"

SYSTEM = ["systemd", "systemd-sysv", "dbus", "udev", "kmod", "dkms", "git", "logrotate", "tpm-udev",
          "ca-certificates", "tiny-initramfs", "pahole", "libelf1"]
# The guest has no use for these, and they are most of a kernel.
UNUSED = ["drivers/gpu", "drivers/media", "drivers/net", "drivers/infiniband", "drivers/scsi",
          "drivers/iio", "drivers/usb", "drivers/staging", "sound", "net"]


def build_packages() -> list[str]:
    lines = (TOP / "scripts/packages/build.base.list").read_text().splitlines()
    return [line for line in lines if line and not line.startswith("#")]


def sources() -> list[str]:
    """The machine's mirrors, as mmdebstrap takes them."""
    suites = {"bookworm": mirror(security=False), "bookworm-security": mirror(security=True)}
    return [f"deb {uri} {suite} main" for suite, uri in suites.items() if uri]


def folder() -> Path:
    first, second = FIRST_KERNEL.release(), SECOND_KERNEL.release()
    packages = [*SYSTEM, *build_packages(), f"linux-image-{first}", f"linux-headers-{first}"]

    def fill(entry: Path) -> None:
        root = entry / "root"
        run(["mmdebstrap", "--mode=root", "--variant=apt", f"--include={','.join(packages)}",
             "--dpkgopt=force-unsafe-io",
             *(f"--dpkgopt=path-exclude=*/lib/modules/*/kernel/{name}/*" for name in UNUSED),
             # The test brings its own initramfs.
             "--essential-hook=chroot \"$1\" dpkg-divert --no-rename --divert /usr/sbin/no-tirfs "
             "/usr/sbin/update-tirfs && ln -s /bin/true \"$1\"/usr/sbin/update-tirfs",
             "bookworm", root, *sources()])
        archive = Archive("bookworm", "amd64")
        headers = f"linux-headers-{second}"
        (root / SECOND_KERNEL_DEBS).mkdir()
        archive.download([f"linux-image-{second}", headers,
                          *archive.dependencies(headers, "linux-(headers|kbuild)-")],
                         root / SECOND_KERNEL_DEBS)

    return cache.entry(f"root/{cache.digest(packages, second)}", "a clean Debian root",
                       fill) / "root"
