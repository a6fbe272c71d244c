# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A short, seeded run of every fuzzer. `make fuzz` is the long one."""

import subprocess
import unittest
from pathlib import Path

FUZZ = Path(__file__).resolve().parents[2] / "fuzz"


class Fuzzers(unittest.TestCase):
    def test_nothing_is_found(self):
        run = subprocess.run([FUZZ / "run", "--runs", "3000"], capture_output=True, text=True)
        self.assertEqual(run.returncode, 0, run.stdout + run.stderr)
        self.assertEqual(run.stdout.count("nothing found"), len(list(FUZZ.glob("fuzz_*.c"))))
