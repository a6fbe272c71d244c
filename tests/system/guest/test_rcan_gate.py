# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The firmware check and the real module."""

from pathlib import Path

from harness import CellTestCase, load_module
from harness.rcan import Robot, replace


class Gate(CellTestCase):
    def reason(self, robot):
        return robot.cell.reasons([self.cloud.mint()])[0]

    def wait_reason(self, robot, reason):
        robot.cell.wait(lambda: self.reason(robot) == reason, f"the verdict {reason}")

    def test_a_mismatch_closes_the_gate_if_the_setting_says_so(self):
        robot = Robot(self.cell(), component_files={"runtime": "runtime"}, check_interval_secs=1)
        robot.start().cell.wait_open()
        replace(robot.runtime, b"changed")
        robot.wait_status(firmware="mismatch")
        self.assertEqual(self.reason(robot), "ok")
        robot.configure(close_gate_on_mismatch=True).cell.reload()
        self.wait_reason(robot, "tampered")
        self.assertIn("runtime has the hash", robot.cell.ctl("status").stdout)

        robot.cell.stop()
        self.assertEqual(self.reason(robot), "tampered")
        load_module()
        robot.start()
        self.wait_reason(robot, "tampered")
        replace(robot.runtime, b"runtime 1.0")
        self.wait_reason(robot, "ok")

    def test_the_lease_is_renewed_while_a_large_bundle_is_hashed(self):
        robot = Robot(self.cell(), bundle_file="bundle")
        with robot.bundle.open("wb") as sparse:
            sparse.truncate(1 << 40)
        robot.start().cell.wait_open()

        def now_secs():
            return float(Path("/proc/uptime").read_text().split()[0])

        two_holdovers_later = now_secs() + 10
        while now_secs() < two_holdovers_later:
            self.assertEqual(self.reason(robot), "ok")
        self.assertEqual(robot.status()["firmware"], "unchecked")

        # Files that are not yet checked hold the gate, and the hashing does not delay a stop.
        robot.configure(close_gate_on_mismatch=True).restart()
        self.wait_reason(robot, "tampered")
