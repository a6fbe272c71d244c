# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The module and the programs on the kernels and architectures that `make test` leaves out."""

import os
import shlex
import struct
import subprocess
import unittest

from lib import toolchain
from lib.shell import TOP, run

EM_386, EM_ARM, EM_AARCH64 = 3, 40, 183


def make(build, *args):
    run(["make", f"-j{os.cpu_count()}", f"BUILD={build}", *args], TOP)


def elf_machine(path):
    return struct.unpack_from("<H", path.read_bytes(), 18)[0]


class Selftests(unittest.TestCase):
    def passes(self, kernel, build="build", *make_args):
        make(build, *make_args, "selftests")
        result = subprocess.run(["tests/run", "--kernel", kernel, "--build", build, "selftests"],
                                cwd=TOP, text=True, stdout=subprocess.PIPE)
        print(result.stdout, flush=True)
        self.assertEqual(result.returncode, 0, result.stdout)

    def passes_cross_built(self, kernel, triplet, machine):
        build = f"build/selftests-{triplet}"
        self.passes(kernel, build, f"CC={triplet}-gcc", "LDFLAGS=-static")
        for source in TOP.glob("tests/selftests/test_*.c"):
            self.assertEqual(elf_machine(TOP / build / "tests/selftests" / source.stem), machine)

    def test_without_preempt_rt(self):
        self.passes("non-rt")

    def test_newest_backports_kernel(self):
        self.passes("backports")

    def test_32_bit_process_on_64_bit_kernel(self):
        self.passes_cross_built("6.12", "i686-linux-gnu", EM_386)

    def test_arm64(self):
        self.passes_cross_built("arm64", toolchain.TRIPLETS["arm64"], EM_AARCH64)

    def test_armv7(self):
        self.passes_cross_built("armv7", toolchain.TRIPLETS["armhf"], EM_ARM)


class Programs(unittest.TestCase):
    def builds_and_starts(self, arch, kernel):
        triplet, root, build = toolchain.TRIPLETS[arch], toolchain.sysroot(arch), f"build/{arch}"
        libraries = f"{root}/lib/{triplet}:{root}/usr/lib/{triplet}"
        make(build, f"CC={triplet}-gcc --sysroot={root}", f"CXX={triplet}-g++ --sysroot={root}",
             f"AR={triplet}-ar", f"LDFLAGS=-Wl,-rpath-link,{libraries}",
             f"PKG_CONFIG=env PKG_CONFIG_SYSROOT_DIR={root} PKG_CONFIG_LIBDIR="
             f"{root}/usr/lib/{triplet}/pkgconfig:{root}/usr/share/pkgconfig pkg-config",
             "programs")

        loader = next(root.glob(f"lib/{triplet}/ld-linux*"))
        script = " && ".join(
            shlex.join([str(loader), "--library-path", libraries, f"{build}/bin/{name}", "--help"])
            for name in ("intended-verifier", "intendedctl"))
        usage = run([TOP / "scripts/vm", "--kernel", kernel, "--", "sh", "-c", script], TOP)
        self.assertIn("--config", usage)
        self.assertIn("verify", usage)

    def test_arm64(self):
        self.builds_and_starts("arm64", "arm64")

    def test_armv7(self):
        self.builds_and_starts("armhf", "armv7")
