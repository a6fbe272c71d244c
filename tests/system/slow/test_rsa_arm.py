# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The RSA engine's unit tests on its ARM assembly, under qemu-user."""

import os
import subprocess
import unittest
from pathlib import Path

RUNNER = Path(__file__).resolve().parents[2] / "bench/arm/run"


class RsaOnArm(unittest.TestCase):
    def check(self, target, path_name):
        result = subprocess.run([RUNNER, "--test", target], text=True, timeout=1800,
                                env={**os.environ, "CMOCKA_MESSAGE_OUTPUT": "TAP"},
                                stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        self.assertEqual(result.returncode, 0, result.stdout)
        self.assertRegex(result.stdout, rf"(?m)^# (not )?ok - {path_name}$")

    def test_arm64(self):
        self.check("arm64", "arm64")

    def test_armv7(self):
        self.check("armv7", "umaal")

    def test_thumb2(self):
        self.check("thumb2", "umaal")
