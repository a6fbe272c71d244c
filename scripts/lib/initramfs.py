# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The guest's initramfs: BusyBox, the drivers that reach the host's files, and the job."""

import lzma
import stat
from pathlib import Path, PurePath

from . import cache, kernels
from .shell import run

DRIVERS = ("virtio_pci", "virtio_console", "virtio_blk", "9pnet_virtio", "9p", "overlay")
FOLDERS = ("dev", "proc", "lower", "layer", "root", "modules", "run", "run/vm", "run/vm/bin",
           "run/vm/host")

# Reboots with no sync, and QEMU ends instead of rebooting.
POWER_CUT = b"""#!/run/vm/bin/busybox sh
echo 137 >/run/vm/host/status
echo b >/proc/sysrq-trigger
"""


def drivers(kernel: kernels.Kernel) -> list[Path]:
    """The modules behind DRIVERS, uncompressed and in the order of loading."""
    def unpack(folder: Path) -> None:
        plan = run(["modprobe", "-C", "/dev/null", "-d", kernel.folder(), "-S", kernel.release(),
                    "--show-depends", "-a", *DRIVERS])
        paths = dict.fromkeys(line.removeprefix("insmod ").strip()
                              for line in plan.splitlines() if line.startswith("insmod "))
        for number, path in enumerate(map(Path, paths)):
            data = path.read_bytes()
            (folder / f"{number:02}-{path.name.removesuffix('.xz')}").write_bytes(
                lzma.decompress(data) if path.suffix == ".xz" else data)

    return sorted(cache.entry(f"drivers/{kernel.release()}", "the boot drivers", unpack).iterdir())


def member(name: str | PurePath, mode: int, data: bytes = b"") -> bytes:
    """One member of a cpio archive in the "newc" format."""
    encoded = f"{name}\0".encode()
    fields = (0, mode, 0, 0, 1, 0, len(data), 0, 0, 0, 0, len(encoded), 0)
    head = b"070701" + "".join(f"{field:08x}" for field in fields).encode() + encoded
    return head + bytes(-len(head) % 4) + data + bytes(-len(data) % 4)


def build(kernel: kernels.Kernel, files: dict[str, bytes]) -> bytes:
    """The files appear in the guest's /run/vm."""
    files = {
        "init": Path(__file__).with_name("guest-init.sh").read_bytes(),
        "bin/busybox": kernels.busybox(kernel.arch).read_bytes(),
        "bin/vm-power-cut": POWER_CUT,
        **files,
    }
    return b"".join([
        *(member(folder, stat.S_IFDIR | 0o755) for folder in FOLDERS),
        *(member(f"run/vm/{name}", stat.S_IFREG | 0o755, data) for name, data in files.items()),
        *(member(f"modules/{path.name}", stat.S_IFREG | 0o644, path.read_bytes())
          for path in drivers(kernel)),
        member("init", stat.S_IFLNK | 0o777, b"run/vm/init"),
        member("TRAILER!!!", 0),
    ])
