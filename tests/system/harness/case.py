# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The base class of system tests."""

import contextlib
import functools
import unittest

from .cell import Cell
from .device import Device
from .system import IN_GUEST, load_module


class CellTestCase(unittest.TestCase):
    """Each test gets a freshly loaded module (in a guest) and, on first use, its own cloud."""

    base_config = {}  # laid under the config of each cell

    def setUp(self):
        self._cells = []
        if IN_GUEST:
            load_module()

    @functools.cached_property
    def cloud(self):
        from cloud import Cloud

        return self.enterContext(Cloud())

    def cell(self, config=None, cloud=True, **options):
        """Returns a Cell, not yet started, that trusts self.cloud (or no cloud)."""
        cell = self.enterContext(Cell(self.cloud if cloud else None, self.base_config, **options))
        cell.configure(config or {})
        self._cells.append(cell)
        return cell

    def device(self):
        """Opens /dev/intended until the test ends. Close it before reloading the module."""
        return self.enterContext(Device())

    def run(self, result=None):
        for name in ("setUp", self._testMethodName):
            setattr(self, name, self._with_logs(getattr(self, name)))
        return super().run(result)

    def _with_logs(self, method):
        """Makes a failure show what the helpers printed."""
        @functools.wraps(method)
        def wrapped():
            try:
                method()
            except Exception as failure:
                for cell in getattr(self, "_cells", []):
                    with contextlib.suppress(OSError):
                        failure.add_note(f"The helper's log:\n{cell.log(all_runs=True)[-6000:]}")
                raise

        return wrapped
