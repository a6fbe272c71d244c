# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Tampering and the kernel's latch. slow/test_tampering_reboot.py adds real reboots and a TPM."""

import errno
import subprocess
import time

from harness import load_module, unload_module
from harness.tampering import EXIT_TAMPERED, TamperTestCase, changed_helper, events, flip_bit

HOUR = 3600


class Tampering(TamperTestCase):
    def setUp(self):
        super().setUp()
        self.robot = self.cell({"time": {"settle_secs": 1}})

    def open_and_mark(self):
        self.assert_admits(self.robot.start())
        self.robot.wait(lambda: self.identity(self.robot)["time_high_water"], "a time mark")

    def assert_latches_again_after_a_reload(self, kind):
        self.assert_shut(self.robot)
        load_module()
        self.latches(self.robot.start(), kind)
        self.assert_shut(self.robot)

    def test_a_changed_binary_latches_until_provisioning(self):
        self.succeeds(self.robot, "provision")
        self.open_and_mark()
        self.succeeds(self.robot, "revoke", "lost")
        self.robot.stop()
        self.latches(self.robot.start(changed_helper(self.robot.dir)), "binary")
        self.assert_latches_again_after_a_reload("binary")

        self.succeeds(self.robot, "provision")
        self.assert_admits(self.robot.start())
        self.assertEqual(self.robot.reasons([self.cloud.mint(jti="lost")]), ["revoked"])

    def test_a_changed_cache_latches_a_module_that_comes_later(self):
        self.open_and_mark()
        self.robot.stop()
        unload_module()
        flip_bit(self.robot.dir / "jwks.cache")
        self.robot.start().wait_log("waiting to latch the kernel")
        load_module()
        self.assertEqual(self.robot.wait_exit(), EXIT_TAMPERED)
        self.assert_latches_again_after_a_reload("key_cache")

    def test_a_rollback_latches(self):
        self.open_and_mark()
        self.step_clock(-HOUR)
        self.latches(self.robot, "time_rollback")
        self.step_clock(HOUR)
        self.assertEqual([event["kind"] for event in events(self.robot, "tampered")],
                         ["time_rollback"])
        self.assert_latches_again_after_a_reload("time_rollback")

    def test_a_wild_forward_time_does_not_poison_the_mark(self):
        self.open_and_mark()
        today = self.identity(self.robot)["time_high_water"]
        self.step_clock(3 * 365 * 24 * HOUR)
        wild_ms = 1000 * (time.time() - HOUR)
        self.robot.wait(lambda: self.robot.status()["kernel"]["now_ms"] > wild_ms,
                        "the wild time to be believed")
        self.assertEqual(self.robot.stop(), 0)

        self.step_clock(-3 * 365 * 24 * HOUR)
        load_module()
        self.open_and_mark()
        self.assertLessEqual(int(self.identity(self.robot)["time_high_water"][:4]),
                             int(today[:4]) + 1)

    def test_provisioning_refuses_beside_another_cells_helper(self):
        self.robot.start().wait_log("attached")
        self.assertIn("stop it first", self.cell().ctl("provision").stderr)

    def test_a_full_disk_delays_the_first_start_and_cannot_stop_the_latch(self):
        state = self.robot.dir / "state"
        state.mkdir()
        subprocess.run(["mount", "-t", "tmpfs", "-o", "size=24m", "state", state], check=True)
        self.addCleanup(subprocess.run, ["umount", "--lazy", state], check=True)
        self.robot.configure({"audit": {"buffer_path": "state/audit.sqlite"}})

        def fill():
            with self.assertRaises(OSError) as caught, (state / "filler").open("wb", 0) as file:
                while True:
                    file.write(bytes(1 << 20))
            self.assertEqual(caught.exception.errno, errno.ENOSPC)

        fill()
        self.robot.start().wait_log("waiting for disk space")
        (state / "filler").unlink()
        self.assert_admits(self.robot)
        self.robot.stop()

        fill()
        flip_bit(state / "time.mark")
        self.latches(self.robot.start(), "time_mark")
        self.assertIn("time_mark", (state / "tampered").read_text())
