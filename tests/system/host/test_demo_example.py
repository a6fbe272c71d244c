# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The example builds outside the tree, from the public headers alone."""

import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from harness import ROOT


class Example(unittest.TestCase):
    def test_it_builds_as_c_and_as_cpp(self):
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        shutil.copytree(ROOT / "uapi/intended", folder / "include/intended")
        shutil.copy(ROOT / "scripts/demo/control_loop.c", folder)
        for compiler in (["cc", "-std=c11"], ["c++", "-std=c++17", "-x", "c++"]):
            with self.subTest(compiler[0]):
                subprocess.run([*compiler, "-Wall", "-Wextra", "-pedantic", "-Werror", "-Iinclude",
                                "-pthread", "control_loop.c"], cwd=folder, check=True)
                run = subprocess.run([folder / "a.out", "move"], capture_output=True, text=True)
                self.assertEqual(run.returncode, 2)
                self.assertIn("usage", run.stderr)
