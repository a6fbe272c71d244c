# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""scripts/vm keeps its promises: every other guest test relies on them."""

import hashlib
import os
import shutil
import signal
import subprocess
import tempfile
import unittest
from pathlib import Path
from unittest import mock

from lib.shell import TOP

VM = [TOP / "scripts/vm", "--no-module"]

# Hashes standard input with the kernel's best SHA-256.
KERNEL_SHA256 = """
import socket, sys
algorithm = socket.socket(socket.AF_ALG, socket.SOCK_SEQPACKET)
algorithm.bind(("hash", "sha256"))
request = algorithm.accept()[0]
request.sendall(sys.stdin.buffer.read())
print(request.recv(32).hex())
"""

SPOILED_ONCE = """#!/bin/sh
[ -e console ] && exec {qemu} "$@"
sleep 1
echo '[    3.07] Oops: int3: 0000 [#1] PREEMPT_RT SMP NOPTI' >console
"""


class Guest(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="a b,'c")))

    def vm(self, *args, data=b""):
        return subprocess.run([*VM, *args], input=data, capture_output=True, cwd=self.folder)

    def test_streams_arguments_and_status_pass_unchanged(self):
        data = os.urandom(3_000_000)
        script = 'sleep 9999 & cat; printf "[%s]" "$PWD" "$@" >/dev/stderr; exit 7'
        result = self.vm("--", "sh", "-c", script, "sh", "", "a 'b' $c", "--\n*", data=data)
        self.assertEqual(result.returncode, 7, result.stderr)
        self.assertTrue(result.stdout == data)
        self.assertIn(f"[{self.folder}][][a 'b' $c][--\n*]".encode(), result.stderr)

    def test_only_shared_folders_keep_what_is_written(self):
        (self.folder / "kept").mkdir()
        result = self.vm("--share", "kept", "--", "touch", "lost", "kept/file", "/var/lib/lost")
        self.assertEqual(result.returncode, 0, result.stderr)
        self.assertEqual(sorted(path.name for path in self.folder.rglob("*")), ["file", "kept"])

    def test_a_boot_that_the_emulator_spoils_is_repeated_with_its_input(self):
        wrapper = self.folder / "qemu-system-x86_64"
        wrapper.write_text(SPOILED_ONCE.format(qemu=shutil.which(wrapper.name)))
        wrapper.chmod(0o755)
        with mock.patch.dict(os.environ, PATH=f"{self.folder}:{os.environ['PATH']}"):
            result = self.vm("--console", "console", "--", "cat", data=b"input")
        self.assertEqual((result.returncode, result.stdout), (0, b"input"), result.stderr)
        self.assertIn(b"booting again", result.stderr)

    def test_emulated_simd_hashes_correctly(self):
        data = os.urandom(50_001)
        script = ('cat >data; openssl sha256 -r <data | cut -d" " -f1; '
                  'modprobe sha256-ssse3 && python3 -c "$1" <data')
        result = self.vm("--", "sh", "-c", script, "sh", KERNEL_SHA256, data=data)
        self.assertEqual(result.stdout.decode().split(), [hashlib.sha256(data).hexdigest()] * 2,
                         result.stderr)

    def test_a_kernel_report_fails_a_command_that_succeeds(self):
        result = self.vm("--", "sh", "-c", "echo '<4>WARNING: CPU: 0 PID: 1 at x.c:1' >/dev/kmsg")
        self.assertEqual(result.returncode, 125)
        self.assertIn(b"at x.c:1", result.stderr)

    def test_a_panic_fails(self):
        result = self.vm("--", "sh", "-c", "echo c >/proc/sysrq-trigger")
        self.assertEqual(result.returncode, 125)
        self.assertIn(b"Kernel panic", result.stderr)

    def test_a_hang_fails(self):
        self.assertEqual(self.vm("--timeout", "3", "--", "sleep", "9999").returncode, 124)

    def test_a_power_cut_keeps_only_what_was_flushed(self):
        disk = self.folder / "disk"
        disk.write_bytes(bytes(1 << 20))
        script = "exec 3>/dev/vda; printf flushed >&3; sync /dev/vda; printf cached >&3; "
        result = self.vm("--disk", disk, "--", "sh", "-c", script + "vm-power-cut")
        self.assertEqual(result.returncode, 137, result.stderr)
        self.assertEqual(disk.read_bytes().rstrip(b"\0"), b"flushed")

    def test_the_caller_can_cut_the_power(self):
        with subprocess.Popen([*VM, "--", "sh", "-c", "echo up; sleep 9999"],
                              stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as guest:
            self.assertEqual(guest.stdout.readline(), b"up\n")
            guest.send_signal(signal.SIGUSR1)
        self.assertEqual(guest.returncode, 137)

    def test_the_tpm_remembers_across_boots(self):
        first = self.vm("--tpm", "tpm", "--", "sh", "-c",
                        "tpm2_nvdefine -Q -s 4 1 && printf kept | tpm2_nvwrite -i- 1")
        self.assertEqual(first.returncode, 0, first.stderr)
        self.assertEqual(self.vm("--tpm", "tpm", "--", "tpm2_nvread", "1").stdout, b"kept")
