# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""What system tests share. Needs scripts/ and tests/system/ on PYTHONPATH.

    class Example(CellTestCase):
        def test_admits(self):
            cell = self.cell({"verifier": {"single_use": True}})
            cell.start().wait_open()
            self.assertEqual(cell.reasons([self.cloud.mint()]), ["ok"])
"""

from .case import CellTestCase
from .cell import Cell
from .device import Device
from .system import BIN, IN_GUEST, ROOT, free_port, load_module, unload_module, wait_until

__all__ = ["BIN", "Cell", "CellTestCase", "Device", "IN_GUEST", "ROOT", "free_port",
           "load_module", "unload_module", "wait_until"]
