# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A cell's audit chain as tests see it, and the scenarios that run both short and long."""

import collections
import json
import random
import sqlite3
import threading
import time
from contextlib import closing

from .device import Device


def parse(text):
    return [json.loads(line) for line in text.split("\n")[:-1]]


def export(cell, *options, status=0):
    run = cell.ctl("audit", "export", "--config", cell.config_path, *options)
    assert run.returncode == status, f"audit export exited {run.returncode}: {run.stderr}"
    return parse(run.stdout)


def events(records, name):
    return [record for record in records if record["event"] == name]


def admitted(records):
    return collections.Counter(r["jti"] for r in events(records, "decision") if r["allow"])


def figures(cell):
    """The audit job's part of the status; empty until the helper answers."""
    run = cell.ctl("status", "--json")
    status = json.loads(run.stdout or "{}")
    return status.get("audit", {})


def acknowledged(device):
    """The module's instance, and the last record that the helper said it had committed."""
    status = device.status()
    return f"{status.instance:016x}", status.audit_next - status.audit_pending - 1


def assert_holds(records, cuts):
    """For each power cut's acknowledged(): those records are there, and the gap is marked."""
    gaps = {gap["instance"]: gap for gap in events(records, "gap")}
    for instance, number in cuts:
        numbers = [r["number"] for r in records if "number" in r and r["instance"] == instance]
        assert numbers == list(range(1, len(numbers) + 1)), f"{instance} has holes or repeats"
        assert len(numbers) >= number, f"{instance} lost records: {len(numbers)} of {number}"
        assert gaps[instance]["after_number"] == len(numbers), gaps[instance]


def sql(cell, statement):
    with closing(sqlite3.connect(cell.dir / "audit.sqlite", timeout=60)) as db, db:
        return db.execute(statement).fetchall()


def upload_to(cell, collector, **settings):
    """The API key also turns the revocation feed on, which is slowed down here."""
    return cell.with_feed().configure({
        "cloud": {"revocation_poll_ms": 600_000},
        "audit": {"upload_url": collector.url, "upload_interval_secs": 1, **settings}})


class Load(threading.Thread):
    """Presents fresh tokens, each once, and notes which were admitted."""

    def __init__(self, cloud):
        super().__init__(daemon=True)
        self.cloud = cloud
        self.admitted = []
        self.refused = []
        self._done = threading.Event()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *exception):
        self._done.set()
        self.join()

    def run(self):
        with Device() as device:
            while not self._done.is_set():
                verdict = device.verify(self.cloud.mint())
                if verdict.allow:
                    self.admitted.append(verdict.jti.decode())
                else:
                    self.refused.append(verdict.reason)
                device.verify("not a token")
                self._done.wait(0.002)


def kill_under_load(test, kills, config=None, check_cell=lambda cell: None):
    """Kills the helper at random moments while uploads meet every kind of fault."""
    from cloud import Fault
    from cloud.audit import AUDIT_PATH, Collector

    cloud, collector = test.cloud, Collector(test.cloud)
    cell = upload_to(test.cell(config), collector, upload_max_batch_bytes=16384)
    faults = [Fault.lost_reply(), Fault.status(429, retry_after=1), Fault.status(500), None]
    check_cell(cell.start().wait_open())
    with Load(cloud) as load:
        for turn in range(kills):
            fault = faults[turn % len(faults)]
            if fault:
                cloud.inject(AUDIT_PATH, fault, times=1)
            else:
                cloud.go_offline()
            # Most kills meet a helper at work, and every fifth one that is still starting.
            if turn % 5 != 4:
                before = figures(cell).get("last_seq", 0) + 20
                cell.wait(lambda: figures(cell).get("last_seq", 0) > before, "new records")
            time.sleep(random.uniform(0, 0.5))
            test.assertTrue(cell.running())
            cell.kill()
            cloud.go_online()
            cell.start()
        cell.wait_open()
        count = len(load.admitted)
        cell.wait(lambda: len(load.admitted) > count + 10, "admissions")

    expected = collections.Counter(load.admitted)
    cell.wait(lambda: expected.keys() <= admitted(collector.records()).keys(), "the upload",
              timeout=300, interval=0.5)
    test.assertEqual(cell.stop(), 0)
    received, kept = collector.records(), export(cell)
    chain = received + [record for record in kept if record["seq"] > len(received)]
    test.assertEqual(collector.refusals, [])
    test.assertEqual(collector.overlaps, 0)
    test.assertGreater(collector.retries, 0)
    test.assertEqual([record["seq"] for record in chain], list(range(1, len(chain) + 1)))
    test.assertEqual(chain[-len(kept):], kept)
    test.assertEqual(admitted(chain), expected)
    numbers = [record["number"] for record in chain if "number" in record]
    test.assertEqual(numbers, list(range(1, len(numbers) + 1)))
    test.assertEqual(events(chain, "gap"), [])
    test.assertEqual(cell.ctl("audit", "verify").returncode, 0)
    print(f"# {kills} kills: {len(expected)} admissions among {len(chain)} records, "
          f"{collector.retries} batches sent again")
