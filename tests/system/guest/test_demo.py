# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The demo's story happens."""

import subprocess
import sys
import unittest


class Demo(unittest.TestCase):
    def test_every_step_happens(self):
        run = subprocess.run([sys.executable, "-B", "-m", "demo.story"], capture_output=True,
                             text=True)
        self.assertEqual(run.returncode, 0, run.stdout + run.stderr)
        self.assertIn("Every step happened", run.stdout)
