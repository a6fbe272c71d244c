# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""scripts/demo/run boots its own guest, and its story fits a screen."""

import subprocess
import unittest

from harness import ROOT


class DemoRun(unittest.TestCase):
    def test_it_runs_from_any_folder(self):
        run = subprocess.run([ROOT / "scripts/demo/run"], cwd="/", capture_output=True, text=True)
        self.assertEqual(run.returncode, 0, run.stdout + run.stderr)
        self.assertIn("Every step happened", run.stdout)
        self.assertLessEqual(len(run.stdout.splitlines()), 35)
