# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The public RSA vectors through both engines, inside the kernel. See kmod/probe.c."""

import hashlib
import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from lib import kbuild, kernels
from lib.shell import TOP

SCRIPT = """
for engine in fixed kernel; do
    insmod intended.ko rsa_engine=$engine || exit
    while read -r row; do
        case $(/usr/bin/printf %s "$row" 2>&1 >/sys/module/intended/parameters/probe) in
        '') echo $engine valid ;;
        *'Bad message') echo $engine invalid ;;
        *) echo $engine error ;;
        esac
    done <rows
    rmmod intended || exit
done"""


@unittest.skipUnless(os.environ.get("VECTORS"), "VECTORS is not set")
class Engines(unittest.TestCase):
    def check(self, kernel):
        table = Path(os.environ["VECTORS"], "rsa-pkcs1-sha256.tsv").read_text()
        rows = [line.split() for line in table.splitlines()]
        self.assertEqual({row[0] for row in rows}, {"valid", "invalid"})
        tree = Path(self.enterContext(tempfile.TemporaryDirectory(dir="/tmp")))
        (tree / "rows").write_text("".join(
            f"{modulus} {exponent} {hashlib.sha256(bytes.fromhex(message)).hexdigest()} {signed}\n"
            for _, modulus, exponent, message, signed in rows))
        shutil.copytree(Path(__file__).with_name("kmod"), tree / "kmod")
        kbuild.compile_module(kernels.KERNELS[kernel], [], tree)

        answers = subprocess.check_output([TOP / "scripts/vm", "--kernel", kernel, "--no-module",
                                           "--", "sh", "-c", SCRIPT], cwd=tree, text=True)
        self.assertEqual(answers.splitlines(),
                         [f"{engine} {row[0]}" for engine in ("fixed", "kernel") for row in rows])

    def test_on_6_1(self):
        self.check("6.1")

    def test_on_6_12(self):
        self.check("6.12")
