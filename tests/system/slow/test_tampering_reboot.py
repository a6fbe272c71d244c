# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The latch across a power cut, with a real disk image and the kernel's TPM device.

Each case is a cell of its own on the one disk. This file is also what runs in the guest.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from cryptography import x509

from harness import IN_GUEST, ROOT, load_module
from harness.tampering import TamperTestCase, changed_helper, events, flip_bit
from harness.tpm import Authority, SoftTpm, der

DISK = Path("/run/disk")
HOUR = 3600


class Boot(TamperTestCase):
    def robot(self, name):
        """The cell called `name`, whose files outlast the guest. The DevID names its robot."""
        cell = self.cell({"time": {"settle_secs": 1}, "verifier": {"bound_actor_identity": None}})
        shutil.copytree(cell.dir, DISK / name, dirs_exist_ok=True)
        cell.dir = DISK / name
        cell.config_path = cell.dir / "verifier.toml"
        return cell

    def working_robot(self, name):
        cell = self.robot(name)
        self.succeeds(cell, "provision")
        self.assert_admits(cell.start())
        cell.wait(lambda: self.identity(cell)["time_high_water"], "a time mark")
        self.assertTrue(self.identity(cell)["hardware_anchored"])
        return cell


class First(Boot):
    def before_binary(self):
        cell = self.working_robot("binary")
        cell.stop()
        self.latches(cell.start(changed_helper(cell.dir)), "binary")

    def before_key_cache(self):
        cell = self.working_robot("key_cache")
        cell.stop()
        flip_bit(cell.dir / "jwks.cache")
        self.latches(cell.start(), "key_cache")
        flip_bit(cell.dir / "jwks.cache")

    def before_rollback(self):
        cell = self.working_robot("time_rollback")
        self.step_clock(-HOUR)
        self.latches(cell, "time_rollback")

    def before_untouched(self):
        for name in ("innocent", "set_back"):
            self.working_robot(name).kill()
            load_module()


class Second(Boot):
    def after_tampering(self):
        for kind in ("binary", "key_cache", "time_rollback"):
            with self.subTest(kind):
                load_module()
                cell = self.robot(kind)
                self.latches(cell.start(), kind)
                self.assert_shut(cell)
                self.assertEqual(events(cell, "tampered")[0]["kind"], kind)

                load_module()
                (cell.dir / "tampered").unlink()
                self.latches(cell.start(), "latch")
                self.assert_shut(cell)

                self.succeeds(cell, "provision")
                self.assert_admits(cell.start())
                cell.stop()
                self.succeeds(cell, "audit", "verify", "--buffer", "evidence/0001/audit.sqlite")

    def after_a_rollback_while_off(self):
        cell = self.robot("set_back")
        self.step_clock(-HOUR)
        self.latches(cell.start(), "time_rollback")
        self.assertNotIn("the gate is open", cell.log())
        self.assert_shut(cell)

    def after_a_mere_power_cut(self):
        cell = self.robot("innocent")
        self.assert_admits(cell.start())
        self.assertEqual(cell.reasons([self.cloud.mint(actorIdentity="cobot-west-1")]),
                         ["actor_mismatch"])


class Reboot(unittest.TestCase):
    def test_the_latch_outlasts_a_power_cut(self):
        scratch = Path(self.enterContext(tempfile.TemporaryDirectory()))
        tpm = self.enterContext(SoftTpm())
        subject = x509.Name.from_rfc4514_string("CN=cobot-east-3")
        tpm.store(der(Authority("Maker").issue(subject, tpm.make_key())))
        tpm.tool("shutdown")
        tpm.power_cut()
        subprocess.run(["/sbin/mkfs.ext4", "-q", scratch / "disk", "256M"], check=True,
                       stdout=subprocess.DEVNULL)
        for stage in ("before", "after"):
            run = subprocess.run(
                [ROOT / "scripts/vm", "--tpm", tpm.dir, "--disk", scratch / "disk", "--",
                 "env", f"PYTHONPATH={ROOT}/scripts:{ROOT}/tests/system", sys.executable,
                 Path(__file__).resolve(), stage], stdout=subprocess.PIPE, text=True)
            self.assertEqual(run.returncode, 137, f"{stage}: {run.stdout}")


def in_guest(stage):
    """Ends in a power cut if all went well."""
    DISK.mkdir()
    subprocess.run(["mount", "/dev/vda", DISK], check=True)
    loader = unittest.TestLoader()
    loader.testMethodPrefix = stage
    result = unittest.TextTestRunner(verbosity=2).run(
        loader.loadTestsFromTestCase(First if stage == "before" else Second))
    if result.wasSuccessful() and result.testsRun:
        os.execlp("vm-power-cut", "vm-power-cut")
    sys.exit(1)


if __name__ == "__main__" and IN_GUEST:
    in_guest(sys.argv[1])
