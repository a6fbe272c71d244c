# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The chain, the log, uploads and `intendedctl audit`, with the helper's own events."""

import fcntl
import json
import os
import select
import subprocess
import unittest

from cloud import Fault
from cloud.audit import AUDIT_PATH, Collector
from harness import BIN, CellTestCase
from harness.audit import events, export, figures, parse, sql, upload_to


class AuditCase(CellTestCase):
    def started(self, cell):
        cell.start().wait_log("ready")
        cell.wait(lambda: events(export(cell), "start"), "the start event")
        return cell

    def used_cell(self):
        """A stopped cell with two runs in its chain."""
        cell = self.cell(cloud=False)
        for _ in range(2):
            self.assertEqual(self.started(cell).stop(), 0)
        return cell

    def reload(self, cell, times=1):
        for _ in range(times):
            before = figures(cell)["last_seq"]
            cell.reload()
            cell.wait(lambda: figures(cell)["last_seq"] > before, "the reload's event")


class Chain(AuditCase):
    def test_start_stop_and_config_change_are_recorded_and_logged(self):
        cell = self.started(self.cell(cloud=False))
        cell.configure({"verifier": {"safe_default": "stop"}}).reload()
        change, = cell.wait(lambda: export(cell, "--event", "config_changed"))
        self.assertIn("verifier.safe_default", json.dumps(change))
        cell.stop()
        records = export(cell)
        self.assertEqual([len(events(records, name)) for name in ("start", "stop")], [1, 1])
        self.assertEqual(parse((cell.dir / "audit.log").read_text()), records)
        self.assertEqual((cell.dir / "audit.sqlite").stat().st_mode & 0o077, 0)
        self.assertIn("intact", cell.ctl("audit", "verify").stdout)

    def test_log_survives_both_kinds_of_rotation_and_a_kill(self):
        cell = self.started(self.cell(cloud=False))
        log = cell.dir / "audit.log"

        def caught_up():
            self.reload(cell)
            seq = figures(cell)["last_seq"]
            cell.wait(lambda: log.exists() and f'"seq":{seq},' in log.read_text(), "the log")

        caught_up()
        log.rename(cell.dir / "audit.log.1")
        caught_up()
        copied = log.read_text()
        os.truncate(log, 0)
        caught_up()
        cell.kill()
        self.started(cell).stop()
        text = (cell.dir / "audit.log.1").read_text() + copied + log.read_text()
        self.assertEqual(parse(text), export(cell))

    def test_log_that_cannot_be_written_is_a_warning_and_made_up_for(self):
        cell = self.cell(cloud=False)
        (cell.dir / "audit.log").mkdir()
        self.started(cell).wait(lambda: "audit.log" in figures(cell).get("warning", ""))
        self.assertNotIn("fault", figures(cell))
        (cell.dir / "audit.log").rmdir()
        cell.stop()
        self.assertEqual(parse((cell.dir / "audit.log").read_text()), export(cell))

    def cell_behind_a_full_pipe(self):
        cell = self.cell(cloud=False)
        os.mkfifo(cell.dir / "audit.log")
        pipe = self.enterContext(open(cell.dir / "audit.log", "r+b", buffering=0))
        os.set_blocking(pipe.fileno(), False)
        fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 4096)
        self.started(cell)
        # Lines of many lengths, so that the pipe's end falls within one. One pipeful is in the
        # pipe, and the helper may hold another of whole lines.
        length = 100
        while len(cell.ctl("audit", "export").stdout) < 5 * 4096:
            length += 1
            cell.configure({"verifier": {"safe_default": "s" * length}})
            self.reload(cell)
        return cell, pipe

    def test_a_slow_pipe_gets_each_line_once(self):
        cell, pipe = self.cell_behind_a_full_pipe()
        records, text = export(cell), bytearray()
        cell.wait(lambda: text.extend(pipe.read(4096) or b"") or text.count(b"\n") >= len(records))
        self.assertEqual(parse(text.decode())[:len(records)], records)

    def test_a_new_log_does_not_start_with_the_rest_of_a_line(self):
        cell, pipe = self.cell_behind_a_full_pipe()
        text = bytearray()
        # The pipe is emptied until it gets part of a line, and is then left full.
        cell.wait(lambda: text.extend(pipe.read(4096) or b"") or text[-1:] not in b"\n")
        log = cell.dir / "new.log"
        cell.configure({"logging": {"audit_log_path": log}}).reload()
        cell.wait(log.exists, "the new log")
        cell.stop()
        lines = parse(log.read_text())
        self.assertEqual(lines, export(cell)[lines[0]["seq"] - 1:])
        text.extend(pipe.read(4096) or b"")
        self.assertLessEqual(lines[0]["seq"], text.count(b"\n") + 1)

    def test_gap_rule_without_a_url_is_warned_of(self):
        cell = self.cell({"audit": {"fail_closed_after_gap_secs": 7200}}, cloud=False)
        self.started(cell).wait_log("the gap rule closes the gate")

    def test_an_unsealed_format_number_is_ignored(self):
        cell = self.used_cell()
        sql(cell, "PRAGMA user_version = 2")
        self.assertEqual(self.started(cell).stop(), 0)


class Tampering(AuditCase):
    def assert_caught(self, cell, words):
        cell.wait_log("tampering")
        self.assertEqual(cell.stop(), 3)
        run = cell.ctl("audit", "verify")
        self.assertEqual(run.returncode, 1)
        self.assertIn(words, run.stdout)
        for records in export(cell, status=1), parse((cell.dir / "audit.log").read_text()):
            self.assertEqual(events(records, "tampered")[0]["kind"], "audit_chain")

    def test_edited_record(self):
        cell = self.used_cell()
        sql(cell, "UPDATE records SET line = line || char(27, 10) WHERE seq = 2")
        self.assertEqual(json.loads(cell.ctl("audit", "verify", "--json").stdout)["first_bad_seq"],
                         2)
        self.assertEqual(export(cell, "--event", "none", status=1)[0]["event"], "unverified")
        for options in ["tail", "-n", "99"], ["export", "--no-verify"]:
            self.assertNotIn("\x1b", cell.ctl("audit", *options).stdout)
        self.assert_caught(cell.start(), "record 2 was changed")

    def test_cut_off_tail(self):
        cell = self.used_cell()
        sql(cell, "DELETE FROM records WHERE seq >= 3")
        self.assert_caught(cell.start(), "record 3 is missing")

    def test_deleted_buffer(self):
        cell = self.used_cell()
        (cell.dir / "audit.sqlite").unlink()
        self.assert_caught(cell.start(), "deleted")

    def test_record_deleted_under_a_running_helper(self):
        cell = self.started(self.used_cell())
        cell.wait(lambda: figures(cell)["checked_seq"], "the first check")
        sql(cell, "DELETE FROM records WHERE seq = 2")
        self.assert_caught(cell, "record 2 is missing")

    def test_kept_buffer_stays_readable_after_provisioning(self):
        cell = self.used_cell()
        old = export(cell)
        run = cell.ctl("provision", "--config", cell.config_path)
        self.assertEqual(run.returncode, 0, run.stderr)
        first = export(cell)[0]
        self.assertEqual((first["event"], first["seq"]), ("provisioned", 1))
        self.assertEqual(export(cell, "--buffer", first["old_buffer"]), old)


class Commands(AuditCase):
    def test_filters_and_tail(self):
        cell = self.used_cell()
        records = export(cell)
        self.assertEqual(export(cell, "--event", "start", "--event", "stop"),
                         [r for r in records if r["event"] in ("start", "stop")])
        self.assertEqual(export(cell, "--after-seq", 2), records[2:])
        last = records[-1]["time"] or records[-1]["system_time"]
        self.assertEqual(sorted(export(cell, "--until", last) + export(cell, "--since", last),
                                key=lambda record: record["seq"]), records)
        self.assertEqual(export(cell, "--until", "2001-01-01"), [])
        for options, wanted in ((["-n", 2], records[-2:]), (["-n", 0], []), (["-n", 999], records),
                                (["-n", 1, "--event", "start"], events(records, "start")[-1:])):
            self.assertEqual(parse(cell.ctl("audit", "tail", "--json", *options).stdout), wanted)
        self.assertRegex(cell.ctl("audit", "tail", "--event", "stop").stdout, r"^\d+ \S+ stop ")

    def test_tail_follows(self):
        cell = self.started(self.cell(cloud=False))
        command = [BIN / "intendedctl", "audit", "tail", "-f", "--config", cell.config_path,
                   "--event", "start", "--event", "stop"]
        tail = self.enterContext(subprocess.Popen(command, stdout=subprocess.PIPE, bufsize=0))
        self.addCleanup(tail.kill)
        for event in b" start ", b" stop ":
            self.assertTrue(select.select([tail.stdout], [], [], 90)[0])
            self.assertIn(event, tail.stdout.readline())
            cell.stop()

    def test_bad_usage_is_an_error(self):
        cell = self.used_cell()
        for arguments in ([], ["show"], ["export", "--since", "soon"], ["export", "-f"],
                          ["export", "--reason", "expird"], ["verify", "--jti", "a"],
                          ["tail", "-n"], ["verify", "--buffer", "nothing"]):
            run = cell.ctl("audit", *arguments)
            self.assertEqual((run.returncode, run.stdout), (2, ""), arguments)
            self.assertTrue(run.stderr)


class Uploads(AuditCase):
    def setUp(self):
        super().setUp()
        self.collector = Collector(self.cloud)

    def test_nothing_counts_as_accepted_until_it_is(self):
        cell = upload_to(self.cell(), self.collector)
        faults = [Fault.status(500), Fault.status(429, retry_after=1), Fault.html(),
                  Fault.status(409), Fault.lost_reply()]
        for fault in faults:
            self.cloud.inject(AUDIT_PATH, fault, times=1)
        self.cloud.inject(AUDIT_PATH, Fault.hang())
        self.started(cell).wait(lambda: self.cloud.count(AUDIT_PATH) > len(faults))
        self.assertEqual(figures(cell)["accepted_seq"], 0)
        # libcurl itself tries again when a kept connection dies, as with the lost reply.
        self.assertGreaterEqual(figures(cell)["upload_failures"], len(faults) - 1)
        self.reload(cell)
        cell.kill()
        self.cloud.heal()
        cell.start().wait(lambda: len(events(self.collector.records(), "start")) == 2)
        tries = self.cloud.requests(AUDIT_PATH)[:len(faults) + 2]
        self.assertEqual(len({(r.headers["idempotency-key"], r.body) for r in tries}), 1)
        received = self.collector.records()
        self.assertEqual(received, export(cell)[:len(received)])
        self.assertEqual(self.collector.refusals, [])

    def test_idle_cell_sends_heartbeats(self):
        cell = self.started(upload_to(self.cell(), self.collector))
        cell.wait(lambda: len(events(self.collector.records(), "heartbeat")) >= 2)

    def test_batches_fit_our_limit_and_then_the_receivers(self):
        cell = self.started(self.cell())
        self.reload(cell, times=25)
        total = figures(cell)["last_seq"]
        self.collector.limit_bytes = 3000
        upload_to(cell, self.collector, upload_max_batch_bytes=4096).reload()
        cell.wait(lambda: len(self.collector.records()) >= total)
        first_try = self.cloud.requests(AUDIT_PATH)[0].body
        self.assertIn(int.from_bytes(first_try[-4:], "little"), range(3001, 4097))
        self.assertEqual(self.collector.records()[:total], export(cell)[:total])


if __name__ == "__main__":
    unittest.main()
