# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A Debian machine on a disk image: booted under its own systemd, or entered natively."""

import contextlib
import lzma
import socket
import subprocess
from pathlib import Path

from lib import debroot, initramfs, qemu
from lib.shell import program, run

TIMEOUT_SECS = 2400
STEPS = Path(__file__).with_name("install_steps.sh")

INIT = b"""#!/run/vm/bin/busybox sh
export PATH=/run/vm/bin
busybox mount -t proc proc /proc
mount -t devtmpfs dev /dev
for module in /modules/*.ko /run/vm/*.ko; do insmod "$module"; done
mount -t ext4 /dev/vda /root
exec switch_root /root /sbin/init
"""

# Private mount, process and network namespaces: nothing in the chroot reaches this machine's.
ENTER = """set -e
mount -o loop "$1/disk" "$1/mnt"
mount -t proc proc "$1/mnt/proc"
mount -t tmpfs -o mode=755 run "$1/mnt/run"
cp -r "$1/files/." "$1/mnt/srv"
exec chroot "$1/mnt" env -i PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin HOME=/root \
    bash /srv/install_steps.sh "$2"
"""


def ext4_modules(kernel):
    plan = run(["modprobe", "-C", "/dev/null", "-d", kernel.folder(), "-S", kernel.release(),
                "--show-depends", "-a", "crc32c_generic", "ext4"])
    paths = dict.fromkeys(line.split()[1] for line in plan.splitlines() if "insmod" in line)
    return {f"{number:02}.ko": (lzma.decompress if path.suffix == ".xz" else bytes)(
        path.read_bytes()) for number, path in enumerate(map(Path, paths))}


class Machine:
    """What is put in `files` appears in /srv. A step is a function of install_steps.sh."""

    def __init__(self, folder, tpm):
        self.folder, self.tpm = folder, tpm
        self.files = folder / "files"
        for name in ("files", "mnt", "tpm"):
            (folder / name).mkdir()
        (self.files / STEPS.name).write_bytes(STEPS.read_bytes())
        run(["mke2fs", "-q", "-t", "ext4", "-d", debroot.folder(), folder / "disk", "4G"])
        self.natively("prepare")

    def natively(self, step):
        result = subprocess.run(["unshare", "--mount", "--pid", "--net", "--uts", "--kill-child",
                                 "sh", "-c", ENTER, "sh", self.folder, step], text=True,
                                stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                                stderr=subprocess.STDOUT, timeout=TIMEOUT_SECS)
        self._judge(step, result.stdout)

    def boot(self, kernel, step):
        console, image = self.folder / f"{step}.console", self.folder / "initramfs"
        image.write_bytes(initramfs.build(kernel, {"init": INIT, **ext4_modules(kernel)}))
        command = qemu.machine(kernel, image, console, 1, 1024,
                               f"rw systemd.show_status=no systemd.setenv=STEP={step} "
                               "systemd.default_timeout_start_sec=900")
        command += qemu.disk(self.folder / "disk")
        with contextlib.ExitStack() as stack:
            ours, theirs = map(stack.enter_context, socket.socketpair())
            if self.tpm:
                swtpm = stack.enter_context(subprocess.Popen(
                    [program("swtpm"), "socket", "--tpm2", "--tpmstate", "dir=.", "--ctrl",
                     f"type=unixio,clientfd={theirs.fileno()}"], cwd=self.folder / "tpm",
                    pass_fds=[theirs.fileno()]))
                stack.callback(swtpm.kill)
                command += qemu.tpm(ours.fileno())
            with contextlib.suppress(subprocess.TimeoutExpired):
                subprocess.run(command, stdin=subprocess.DEVNULL, pass_fds=[ours.fileno()],
                               timeout=TIMEOUT_SECS, check=True)
        self._judge(step, console.read_text(errors="replace"))

    @staticmethod
    def _judge(step, output):
        assert f"step {step} passed" in output, f"{step} failed:\n{output[-12000:]}"
        print(f"{step} passed", flush=True)
