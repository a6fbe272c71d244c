# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The emulated machine: QEMU's command line and the kernel's."""

import os
import re
from pathlib import Path

from .kernels import Kernel
from .shell import program

KERNEL_ARGS = [
    # Any warning ends the run, with its report on the console.
    "panic=-1", "oops=panic", "panic_on_warn=1", "loglevel=5", "printk.devkmsg=on",
    # A busy host starves the guest, which is no fault of the guest's.
    "no_timer_check", "nowatchdog", "rcupdate.rcu_cpu_stall_timeout=120",
    # These only save time.
    "mitigations=off", "nokaslr", "cryptomgr.notests", "init_on_alloc=0", "audit=0",
    "lsm=capability", "noresume", "norandmaps", "random.trust_cpu=on",
]


def escaped(path: Path) -> str:
    return str(path).replace(",", ",,")


def cpu_info(field: str) -> list[str]:
    found = re.search(rf"^{field}\s*:(.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    return found[1].split() if found else []


def kvm_works() -> bool:
    if not {"vmx", "svm"} & set(cpu_info("flags")):
        return False
    try:
        os.close(os.open("/dev/kvm", os.O_RDWR))
    except OSError:
        return False
    return True


def tsc_args() -> list[str]:
    """An emulated TSC is the host's. Calibrating it on a busy host gives a wrong clock rate."""
    if "constant_tsc" not in cpu_info("flags"):
        return []
    return ["tsc=reliable", f"tsc_early_khz={round(float(cpu_info('bogomips')[0]) * 500)}"]


def machine(kernel: Kernel, initramfs: Path, console: Path, cpus: int, memory_mb: int,
            extra_kernel_args: str) -> list[str]:
    emulated = ["-accel", "tcg,thread=multi"]
    # SeaBIOS is slower, and with a TPM its ACPI tables overlap the initramfs.
    pc = ["qemu-system-x86_64", "-bios", "qboot.rom"]
    if kernel.arch == "arm64":
        board = ["qemu-system-aarch64", *emulated, "-M", "virt", "-cpu", "cortex-a72"]
        args = ["console=ttyAMA0"]
    elif kernel.arch == "armhf":
        board = ["qemu-system-arm", *emulated, "-M", "virt,highmem=off", "-cpu", "cortex-a15"]
        args = ["console=ttyAMA0"]
    elif kvm_works():
        board = [*pc, "-accel", "kvm", "-cpu", "host"]
        args = ["console=ttyS0"]
    else:
        board = [*pc, *emulated, "-cpu", "max"]
        args = ["console=ttyS0", *tsc_args()]
    return [program(board[0], "test" if kernel.arch == "amd64" else "all"), *board[1:],
            "-smp", str(cpus), "-m", str(memory_mb),
            "-nodefaults", "-no-user-config", "-nic", "none", "-display", "none", "-no-reboot",
            "-chardev", f"file,id=console,path={escaped(console)}", "-serial", "chardev:console",
            "-kernel", str(kernel.folder() / "image"), "-initrd", str(initramfs),
            "-append", " ".join([*args, *KERNEL_ARGS, extra_kernel_args])]


def folder(tag: str, path: Path, writable: bool) -> list[str]:
    return ["-virtfs", f"local,mount_tag={tag},path={escaped(path)},security_model=none,"
            f"multidevs=remap,readonly={'off' if writable else 'on'}"]


def disk(image: Path) -> list[str]:
    return ["-drive", f"file={escaped(image)},format=raw,if=virtio,cache=writeback"]


def tpm(socket_fd: int) -> list[str]:
    return ["-chardev", f"socket,id=swtpm,fd={socket_fd}",
            "-tpmdev", "emulator,id=tpm,chardev=swtpm", "-device", "tpm-tis,tpmdev=tpm"]


def input_port(socket_fd: int) -> list[str]:
    return ["-chardev", f"socket,id=input,fd={socket_fd}", "-device", "virtio-serial-pci",
            "-device", "virtserialport,chardev=input"]
