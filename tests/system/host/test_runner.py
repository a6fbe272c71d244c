# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""tests/run never calls a broken test file a success."""

import subprocess
import tempfile
import unittest
from pathlib import Path

from lib.shell import TOP

PASSING = """import os, unittest
class Case(unittest.TestCase):
    def test_a(self): print("not ok 9 - only noise")
"""


class Runner(unittest.TestCase):
    def outcome(self, source):
        with tempfile.TemporaryDirectory() as build:
            file = Path(build, "host/test_sample.py")
            file.parent.mkdir()
            file.write_text(source)
            result = subprocess.run([TOP / "tests/run", "--build", build, file], text=True,
                                    stdout=subprocess.PIPE)
        return result.returncode, result.stdout.splitlines()[-1]

    def test_passes_and_skips_are_counted(self):
        self.assertEqual(self.outcome(PASSING + "    def test_b(self): self.skipTest('no')"),
                         (0, "1 passed, 0 failed, 1 skipped"))

    def test_a_failed_subtest_fails(self):
        source = PASSING + "    def test_b(self):\n        with self.subTest(1): self.fail()"
        self.assertEqual(self.outcome(source), (1, "1 passed, 1 failed"))

    def test_a_crash_or_an_early_exit_fails(self):
        for ending in ("os.kill(os.getpid(), 9)", "os._exit(0)"):
            self.assertEqual(self.outcome(PASSING + f"    def test_b(self): {ending}"),
                             (1, "1 passed, 1 failed"))

    def test_a_file_that_runs_no_test_fails(self):
        for source in ("", "import no_such_module"):
            self.assertEqual(self.outcome(source), (1, "0 passed, 1 failed"))
