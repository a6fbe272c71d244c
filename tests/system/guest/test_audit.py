# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""No motion without a record, against the real module."""

import errno
import fcntl
import hashlib
import os
import signal
import struct
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from cloud import Fault
from cloud.audit import AUDIT_PATH, Collector
from harness import CellTestCase, load_module
from harness.audit import (Load, acknowledged, admitted, assert_holds, events, export, figures,
                           kill_under_load, parse, sql, upload_to)
from harness.device import Device

CLOSED_AUDIT_STORE, CLOSED_AUDIT_GAP, CLOSED_AUDIT_RING = 1 << 5, 1 << 6, 1 << 7
EXT4_IOC_SHUTDOWN, EXT4_GOING_FLAGS_NOLOGFLUSH = 0x8004587d, 2
# A lease that outlasts a helper that the test has stopped.
LONG_HOLDOVER = {"time": {"holdover_secs": 600}}
# Says when it is under way and, once its input ends, how many denials it got.
FLOOD = """
import select
from harness.device import Device
device = Device()
def burst():
    return sum(device.reason("junk") == "malformed" for _ in range(1500))
denials = burst()
print(flush=True)
while not select.select([0], [], [], 0)[0]:
    denials += burst()
print(denials)
"""


def run(*command):
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def fill(path):
    with open(path, "ab", buffering=0) as filler:
        try:
            while True:
                filler.write(bytes(1 << 16))
        except OSError as error:
            assert error.errno == errno.ENOSPC


class AuditCase(CellTestCase):
    def setUp(self):
        super().setUp()
        self.open_device()

    def open_device(self):
        self.device = self.enterContext(Device())

    def reboot(self, *parameters):
        self.device.close()
        load_module(*parameters)
        self.open_device()

    def wait_gate(self, cell, reason):
        cell.wait(lambda: self.device.status().gate == reason, f"the gate to say {reason}")
        return cell

    def wait_drained(self, cell):
        number = self.device.status().audit_next - 1
        cell.wait(lambda: acknowledged(self.device)[1] >= number, "the ring to be drained")

    def admit(self, **claims):
        verdict = self.device.verify(self.cloud.mint(**claims))
        self.assertEqual(verdict.reason, "ok")
        return verdict.jti.decode()

    def assert_only_new_tokens_refused(self, cause):
        self.assertEqual(self.device.reason(self.cloud.mint()), "audit_unavailable")
        self.assertEqual(self.device.status().closed, cause)
        self.assertEqual(self.device.check().reason, "ok")

    def mount(self, *arguments):
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        run("mount", *arguments, folder)
        self.addCleanup(run, "umount", folder)
        return folder


class Records(AuditCase):
    def test_records_hold_facts_only_and_stay_text(self):
        cell = self.wait_gate(self.cell(LONG_HOLDOVER).start(), "ok")
        jti, name = 'a"b\\\n\r\x1b[2J\x7f\x9b\u2028,"allow":true', b'x"\n\x1b[2J\xff'
        token = self.cloud.mint(jti=jti)
        comm = Path("/proc/self/comm")
        self.addCleanup(comm.write_bytes, comm.read_bytes().strip())
        comm.write_bytes(name)
        self.assertEqual([self.device.reason(token) for _ in range(2)], ["ok", "ok"])
        forged = self.cloud.mint(jti="forged").rsplit(".", 1)[0] + "." + token.rsplit(".", 1)[1]
        self.assertEqual(self.device.reason(forged), "signature_invalid")
        cell.set_policy(["OIL-1603"])
        cell.reload()
        cell.wait(lambda: self.device.check().reason == "oil_not_allowed")
        cell.stop()

        records = export(cell)
        good, bad = events(records, "decision")
        digest = hashlib.sha256(token.rsplit(".", 1)[0].encode()).hexdigest()
        wanted = dict(allow=True, reason="ok", jti=jti, kid="key-1", code=1501, digest=digest,
                      pid=os.getpid(), uid=0, comm='x"\n\x1b[2J\\xff')
        self.assertEqual({key: good[key] for key in wanted}, wanted)
        self.assertTrue(good["time"] and "bound_ns" in good)
        self.assertEqual((bad["reason"], bad["jti"], bad.get("kid")),
                         ("signature_invalid", None, None))
        self.assertEqual([r["jti"] for r in events(records, "grant_ended")], [jti])
        self.assertEqual(export(cell, "--allowed", "--jti", jti, "--code", "OI-1501"), [good])
        log = (cell.dir / "audit.log").read_bytes().decode()
        self.assertEqual(parse(log), records)
        for text in log, cell.ctl("audit", "tail", "-n", 999).stdout:
            self.assertRegex(text, rf"\A([ -~]+\n){{{len(records)}}}\Z")
            self.assertNotIn(token.rsplit(".", 1)[1], text)

    def test_flood_of_denials_does_not_stop_admissions(self):
        self.reboot("audit_records=256")
        cell = self.wait_gate(self.cell(LONG_HOLDOVER).start(), "ok")
        flood = self.enterContext(subprocess.Popen(
            [sys.executable, "-c", FLOOD], stdin=subprocess.PIPE, stdout=subprocess.PIPE))
        flood.stdout.readline()
        jtis = [self.admit() for _ in range(20)]
        # With nobody draining, the flood takes all the room that it can get.
        cell.send_signal(signal.SIGSTOP)
        cell.wait(lambda: self.device.status().audit_pending >= 256 // 4, "the ring to fill")
        jtis += [self.admit() for _ in range(20)]
        cell.send_signal(signal.SIGCONT)
        flood.stdin.close()
        denials = int(flood.stdout.readline())

        def counted():
            return sum(r.get("count", 1) for r in export(cell, "--reason", "malformed"))

        cell.wait(lambda: counted() >= denials, "every denial to be counted")
        self.assertEqual(counted(), denials)
        self.assertEqual(admitted(export(cell)), dict.fromkeys(jtis, 1))

    def test_kills_under_load(self):
        kill_under_load(self, 5, LONG_HOLDOVER)


class FailingClosed(AuditCase):
    def test_full_disk(self):
        disk = self.mount("-t", "tmpfs", "-o", "size=8m", "none")
        cell = self.cell({"audit": {"buffer_path": disk / "audit.sqlite"}, **LONG_HOLDOVER})
        self.wait_gate(cell.start(), "ok")
        jtis = [self.admit()]
        fill(disk / "filler")
        self.wait_gate(cell, "audit_unavailable")
        self.assert_only_new_tokens_refused(CLOSED_AUDIT_STORE)
        cell.wait(lambda: "full" in figures(cell).get("fault", ""))
        (disk / "filler").unlink()
        self.wait_gate(cell, "ok")
        jtis.append(self.admit())

        for end in cell.stop, cell.kill:
            end()
            (disk / "audit.sqlite.reserve").unlink()
            fill(disk / "filler")
            self.wait_gate(cell.start(), "audit_unavailable")
            self.assert_only_new_tokens_refused(CLOSED_AUDIT_STORE)
            (disk / "filler").unlink()
            self.wait_gate(cell, "ok")
            jtis.append(self.admit())
        self.assertEqual(cell.stop(), 0)
        fill(disk / "filler")
        self.assertEqual(admitted(export(cell)), dict.fromkeys(jtis, 1))

    def cell_with_backlog(self):
        """A running cell with 3 MB that it cannot upload, on a disk of 8."""
        disk = self.mount("-t", "tmpfs", "-o", "size=8m", "none")
        collector = Collector(self.cloud)
        self.cloud.inject(AUDIT_PATH, Fault.status(503))
        cell = upload_to(self.cell(LONG_HOLDOVER), collector, buffer_path=disk / "audit.sqlite")
        self.wait_gate(cell.start(), "ok")
        self.add_long_records(cell, 1024)
        return cell, disk, collector

    def add_long_records(self, cell, count):
        # Denials of an authentic token are long records, and need no signing each.
        denied = self.cloud.mint(jti="\x01" * 255, actorIdentity="\x01" * 255)
        for _ in range(count):
            self.device.verify(denied)
        self.wait_drained(cell)

    def assert_uploading_frees_the_disk(self, cell, collector):
        self.wait_gate(cell, "audit_unavailable")
        self.cloud.heal()
        cell.wait(lambda: self.device.reason(self.cloud.mint()) == "ok", "an admission")
        self.assertEqual(collector.refusals, [])
        self.assertEqual(cell.ctl("audit", "verify").returncode, 0)

    def test_disk_full_of_backlog_is_freed_by_uploading(self):
        cell, disk, collector = self.cell_with_backlog()
        fill(disk / "filler")
        self.assert_uploading_frees_the_disk(cell, collector)

    def test_disk_full_of_backlog_is_freed_without_the_reserve(self):
        cell, disk, collector = self.cell_with_backlog()
        # A clean stop deletes the WAL. The new one then has no room to spare, and holds pages
        # that the database does not have yet.
        self.assertEqual(cell.stop(), 0)
        self.wait_gate(cell.start(), "ok")
        self.add_long_records(cell, 100)
        cell.send_signal(signal.SIGSTOP)
        (disk / "audit.sqlite.reserve").unlink()
        fill(disk / "filler")
        cell.send_signal(signal.SIGCONT)
        self.assert_uploading_frees_the_disk(cell, collector)

    def test_full_ring(self):
        self.reboot("audit_records=16")
        cell = self.wait_gate(self.cell(LONG_HOLDOVER).start(), "ok")
        cell.kill()
        jtis = [self.admit() for _ in range(16)]
        self.assert_only_new_tokens_refused(CLOSED_AUDIT_RING)
        self.wait_gate(cell.start(), "ok")
        jtis.append(self.admit())
        cell.stop()
        self.assertEqual(admitted(export(cell)), dict.fromkeys(jtis, 1))

    def test_gap_shuts_the_gate_across_restarts_until_an_upload(self):
        cell = upload_to(self.cell(LONG_HOLDOVER), Collector(self.cloud))
        self.cloud.inject(AUDIT_PATH, Fault.status(503))
        self.wait_gate(cell.start(), "ok")
        self.admit()
        cell.configure({"audit": {"fail_closed_after_gap_secs": 5}}).reload()
        self.wait_gate(cell, "audit_unavailable")
        self.assert_only_new_tokens_refused(CLOSED_AUDIT_GAP)
        cell.stop()
        self.reboot()
        cell.start().wait(lambda: self.device.status().closed == CLOSED_AUDIT_GAP)
        started = events(export(cell), "start")[-1]["seq"]

        def causes():
            return [r["cause"] for r in export(cell, "--after-seq", started, "--event",
                                               "gate_changed")]

        cell.wait(lambda: "audit_unavailable" in causes(), "the gate's record")
        self.assertNotIn("ok", causes())
        self.cloud.heal()
        self.wait_gate(cell, "ok")

    def test_broken_chain_latches_across_a_reboot(self):
        cell = self.wait_gate(self.cell(LONG_HOLDOVER).start(), "ok")
        self.admit(jti="original")
        cell.stop()
        sql(cell, "UPDATE records SET line = replace(line, 'original', 'replaced')")
        self.assertEqual(cell.start().wait_exit(), 3)
        self.assertEqual(self.device.check().reason, "tampered")
        self.reboot()
        self.assertEqual(cell.start().wait_exit(), 3)
        self.assertEqual(self.device.reason(self.cloud.mint()), "tampered")


class Restarts(AuditCase):
    def test_restart_keeps_the_gate_open_and_a_clean_reboot_marks_no_gap(self):
        cell = self.wait_gate(self.cell(LONG_HOLDOVER).start(), "ok")
        with Load(self.cloud) as load:
            cell.stop()
            cell.start().wait_log("ready")
            self.wait_drained(cell)
        self.assertEqual(load.refused, [])
        cell.stop()
        self.reboot()
        self.wait_gate(cell.start(), "ok").stop()
        self.assertEqual(events(export(cell), "gap"), [])

    def test_power_cut(self):
        """ext4 drops all that was not synced. The slow suite cuts a whole guest's power."""
        image = Path(self.enterContext(tempfile.TemporaryDirectory())) / "disk"
        run("modprobe", "-a", "loop", "ext4")
        run("mkfs.ext4", "-q", image, "32M")
        disk = self.mount("-o", "loop", image)
        cell = self.cell(parent=disk)
        run("sync")
        self.wait_gate(cell.start(), "ok")
        with Load(self.cloud):
            cell.wait(lambda: acknowledged(self.device)[1] > 100, "records")
            committed = acknowledged(self.device)
            with open(cell.config_path) as file:
                fcntl.ioctl(file, EXT4_IOC_SHUTDOWN, struct.pack("I", EXT4_GOING_FLAGS_NOLOGFLUSH))
            cell.kill()
        run("umount", disk)
        run("mount", "-o", "loop", image, disk)
        self.reboot()
        self.wait_gate(cell.start(), "ok").stop()
        assert_holds(export(cell), [committed])


if __name__ == "__main__":
    unittest.main()
