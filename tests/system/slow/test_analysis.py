# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""What is known of the core beyond its tests' passing."""

import subprocess
import unittest
from pathlib import Path

SCRIPTS = Path(__file__).resolve().parents[3] / "scripts"


class Core(unittest.TestCase):
    def passes(self, script):
        run = subprocess.run([SCRIPTS / script], capture_output=True, text=True)
        self.assertEqual(run.returncode, 0, run.stdout + run.stderr)

    def test_removing_any_rule_fails_a_test(self):
        self.passes("mutate")

    def test_branch_coverage(self):
        self.passes("coverage")

    def test_the_readers_have_no_run_time_errors(self):
        self.passes("prove")
