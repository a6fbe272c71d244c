# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""What the tests of identity and tampering share. It works with or without the module."""

import json
import shutil
import subprocess
import time

from .case import CellTestCase
from .system import BIN, IN_GUEST

EXIT_TAMPERED = 3


def flip_bit(path, at=-2):
    data = bytearray(path.read_bytes())
    data[at] ^= 1
    path.write_bytes(data)


def changed_helper(folder, extra=b"\0"):
    """A copy of the helper that still runs, with another digest."""
    path = folder / f"helper-{extra.hex()}"
    shutil.copy(BIN / "intended-verifier", path)
    with path.open("ab") as file:
        file.write(extra)
    return path


def events(cell, name, *options):
    run = cell.ctl("audit", "export", "--config", cell.config_path, *options)
    assert run.returncode == 0, run.stderr
    return [record for record in map(json.loads, run.stdout.splitlines())
            if record.get("event") == name]


class TamperTestCase(CellTestCase):
    def succeeds(self, cell, *arguments):
        run = cell.ctl(*arguments)
        self.assertEqual(run.returncode, 0, run.stderr)
        return run.stdout

    def check(self, cell):
        return subprocess.run([BIN / "intended-verifier", "--check", "--config", cell.config_path],
                              capture_output=True, text=True)

    def step_clock(self, secs):
        """Steps the guest's system clock, and puts it right when the test ends."""
        def set_offset(offset):
            time.clock_settime(time.CLOCK_REALTIME, time.monotonic() + offset)

        assert IN_GUEST, "the clock is set in a guest only"
        before = time.time() - time.monotonic()
        self.addCleanup(set_offset, before)
        set_offset(before + secs)

    def assert_admits(self, cell):
        cell.wait_open()
        self.assertEqual(cell.reasons([self.cloud.mint()]), ["ok"])

    def assert_shut(self, cell):
        self.assertEqual(cell.reasons([self.cloud.mint()]), ["tampered"])

    def runs(self, cell, *program):
        """Starts and stops the helper; returns what its status said of identity."""
        cell.start(*program)
        status = cell.wait(lambda: self.identity(cell).get("time_high_water") and
                           self.identity(cell), "a time mark")
        cell.wait((cell.dir / "jwks.cache").exists, "a key cache")
        self.assertEqual(cell.stop(), 0)
        self.assertNotIn("tampering", cell.log())
        return status

    def identity(self, cell):
        run = cell.ctl("status", "--json")
        return json.loads(run.stdout or "{}").get("identity", {})

    def latches(self, cell, kind):
        """Waits for a started helper to report tampering and to exit."""
        cell.wait_log(f"tampering ({kind})")
        if IN_GUEST:
            self.assertEqual(cell.wait_exit(), EXIT_TAMPERED)
        else:
            cell.wait_log("waiting to latch the kernel")
            self.assertEqual(cell.stop(), EXIT_TAMPERED)

    def refuses(self, cell, cause, *program):
        """The helper fails to start, for a cause that is not tampering."""
        self.assertIn(cell.start(*program).wait_exit(), (1, 2))
        self.assertIn(cause, cell.log())
        self.assertNotIn("tampering", cell.log())
        self.assertFalse((cell.dir / "tampered").exists())
