# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The base class of system tests."""

import functools
import sys
import unittest

from .cell import Cell
from .device import Device
from .system import IN_GUEST, load_module


class CellTestCase(unittest.TestCase):
    """Each test gets a freshly loaded module (in a guest) and, on first use, its own cloud."""

    def setUp(self):
        self._logs = []
        if IN_GUEST:
            load_module()

    @functools.cached_property
    def cloud(self):
        from cloud import Cloud

        return self.enterContext(Cloud())

    def cell(self, config=None, cloud=True, **options):
        """Returns a Cell, not yet started, that trusts self.cloud (or no cloud)."""
        cell = self.enterContext(Cell(self.cloud if cloud else None, config, **options))
        self.addCleanup(lambda: self._logs.append(cell.log(all_runs=True)))
        return cell

    def device(self):
        """Opens /dev/intended until the test ends. Close it before reloading the module."""
        return self.enterContext(Device())

    def run(self, result=None):
        result = result or self.defaultTestResult()
        problems = len(result.failures) + len(result.errors)
        super().run(result)
        if len(result.failures) + len(result.errors) > problems:
            for log in getattr(self, "_logs", []):
                print(f"\n--- the helper's log in {self.id()}\n{log[-20000:]}---", file=sys.stderr)
        return result
