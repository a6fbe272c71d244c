# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""50 kills and 20 power cuts, with the chain's key in a TPM. The guests run this file too."""

import json
import random
import signal
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

from harness import IN_GUEST, ROOT, Cell, CellTestCase
from harness.audit import Load, acknowledged, assert_holds, export, kill_under_load
from harness.device import Device

KILLS = 50
POWER_CUTS = 20
STATE = Path("/run/state")


def assert_key_is_in_the_tpm(cell):
    assert cell.status()["identity"]["hardware_anchored"]


def guest_kills():
    test = CellTestCase()
    test.setUp()
    try:
        kill_under_load(test, KILLS, on_disk(), assert_key_is_in_the_tpm)
    finally:
        test.doCleanups()


def on_disk():
    STATE.mkdir()
    subprocess.run(["mount", "-t", "ext4", "/dev/vda", STATE], check=True)
    return {"audit": {"buffer_path": STATE / "audit.sqlite"}, "identity": {"tpm": "auto"},
            "jwks": {"cache_path": STATE / "jwks.cache"},
            "logging": {"audit_log_path": STATE / "audit.log"}}


def guest_boot(cuts, last):
    """Checks what the earlier cuts left, then reports each commit until the power goes."""
    from cloud import Cloud

    with Cloud(port=8443) as cloud, Cell(cloud, on_disk()) as cell, Device() as device:
        try:
            cell.start().wait_open()
            assert_key_is_in_the_tpm(cell)
            assert_holds(export(cell), cuts)
        except AssertionError:
            print(cell.log(), file=sys.stderr)
            raise
        if last:
            print(cell.ctl("audit", "verify").stdout, end="")
            sys.exit(cell.stop())
        with Load(cloud):
            while cell.running():
                print(json.dumps(acknowledged(device)), flush=True)
                time.sleep(0.01)


class Endurance(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        (self.folder / "tpm").mkdir()
        subprocess.run(["/sbin/mkfs.ext4", "-q", self.folder / "disk", "256M"], check=True,
                       stdout=subprocess.DEVNULL)

    def guest(self, *arguments):
        guest = subprocess.Popen(
            [ROOT / "scripts/vm", "--tpm", self.folder / "tpm", "--disk", self.folder / "disk",
             "--timeout", "1800", "--", "env", f"PYTHONPATH={ROOT}/scripts:{ROOT}/tests/system",
             "/usr/bin/python3", Path(__file__).resolve(), *arguments],
            stdout=subprocess.PIPE, text=True)
        self.enterContext(guest)
        self.addCleanup(guest.terminate)
        return guest

    def test_kills(self):
        guest = self.guest("kills")
        print(guest.communicate()[0], end="")
        self.assertEqual(guest.returncode, 0)

    def test_power_cuts(self):
        cuts = []
        for _ in range(POWER_CUTS):
            guest = self.guest("boot", json.dumps(cuts))
            goal = random.randrange(20, 600)
            committed = next((c for c in map(json.loads, guest.stdout) if c[1] >= goal), None)
            self.assertTrue(committed, f"the cell failed after {len(cuts)} power cuts")
            time.sleep(random.uniform(0, 0.1))
            guest.send_signal(signal.SIGUSR1)
            reports = [json.loads(line) for line in guest.stdout if line.endswith("]\n")]
            self.assertEqual(guest.wait(), 137)
            cuts.append([committed, *reports][-1])
        guest = self.guest("last", json.dumps(cuts))
        self.assertIn("intact", guest.communicate()[0])
        self.assertEqual(guest.returncode, 0)
        print(f"# {len(cuts)} power cuts: {sum(c[1] for c in cuts)} acknowledged records kept")


if __name__ == "__main__":
    if not IN_GUEST:
        unittest.main()
    elif sys.argv[1] == "kills":
        guest_kills()
    else:
        guest_boot(json.loads(sys.argv[2]), sys.argv[1] == "last")
