# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Long scenarios for port 7400, which test_monitoring.py runs in a guest."""

import json
import os
import socket
import subprocess
import sys
import time
import unittest
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
sys.path += [str(ROOT / "scripts"), str(ROOT / "tests/system")]

from cloud.issuer import Issuer  # noqa: E402
from harness import BIN, CellTestCase, free_port, wait_until  # noqa: E402
from harness.door import Certificates, Client, open_ports  # noqa: E402


class Load(CellTestCase):
    def test_200_busy_clients_among_bad_ones(self):
        issuer, cell = Issuer("https://issuer.invalid"), open_ports(self.cell(cloud=False))
        (cell.dir / "jwks.json").write_text(json.dumps(issuer.jwks()))
        cell.start().wait_log(" ready\n").wait_open()
        device, token = self.device(), issuer.mint(ttl_ms=1_800_000)
        self.assertTrue(device.verify(token).allow)
        crowd = [self.enterContext(Client(cell.door_port)) for _ in range(200)]
        post = b"POST /v1/verify HTTP/1.1\r\nContent-Length: %d\r\n\r\n"
        requests, least_left_ns, deadline = 0, 10**12, time.monotonic() + 20

        while time.monotonic() < deadline:
            bad = {}
            for text, status in [(post % 99, b"408"), (post % 10**9, b"413"),
                                 (b"?\r\n", b"400")] * 10:
                connection = socket.create_connection(("127.0.0.1", cell.door_port), 90)
                connection.sendall(text)
                bad[connection] = status
            for _ in range(5):
                for member in crowd:
                    member.ask(token)
                self.assertEqual([member.reply()[0] for member in crowd], [200] * 200)
                requests += len(crowd)
                least_left_ns = min(least_left_ns, device.status().lease_left_ns)
            for connection, status in bad.items():
                with connection:
                    self.assertEqual(connection.recv(4096)[9:12], status)

        # A grant never comes back, so one lapse of the lease would show.
        self.assertTrue(device.check().allow)
        print(f"{requests} requests; the lease had at least {least_left_ns / 1e9:.1f} s left")


class Pair(CellTestCase):
    """Two verifiers behind the shipped haproxy.cfg.

    A guest has one kernel, so a third helper feeds the module, and the pair, which lacks the
    privilege to attach, only answers requests.
    """

    def setUp(self):
        super().setUp()
        self.issuer = Issuer("https://issuer.invalid")
        feeder = self.cell({"time": {"holdover_secs": 600}}, cloud=False)
        (feeder.dir / "jwks.json").write_text(json.dumps(self.issuer.jwks()))
        feeder.start().wait_open()

        plant = Certificates(feeder.dir)
        plant.issue("selector.pem", "selector")
        self.tls = plant.client(plant.issue("robot.pem", "cobot-east-3"))
        self.launcher = feeder.dir / "unprivileged"
        self.launcher.write_text("#!/bin/sh\nexec unshare --mount setpriv --bounding-set -net_admin"
                                 f" '{BIN}/intended-verifier' \"$@\"\n")
        self.launcher.chmod(0o755)
        settings = {"verifier": plant.settings()}
        self.a, self.b = (self.start(open_ports(self.cell(settings, cloud=False))) for _ in "ab")

        self.port = free_port()
        haproxy = self.enterContext(subprocess.Popen(
            ["haproxy", "-db", "-f", ROOT / "scripts/monitoring/haproxy.cfg"],
            env=dict(os.environ, SELECTOR=f"127.0.0.1:{self.port}", TLS_FOLDER=str(feeder.dir),
                     VERIFIER_A=f"127.0.0.1:{self.a.door_port}", CHECK_INTERVAL="15s",
                     VERIFIER_B=f"127.0.0.1:{self.b.door_port}", CONNECT_TIMEOUT="20s")))
        self.addCleanup(haproxy.terminate)
        self.token = self.issuer.mint(ttl_ms=1_800_000)
        wait_until(self.allowed, "the selector", interval=1)

    def start(self, cell):
        return cell.start(self.launcher).wait_log(" ready\n")

    def ask(self, token):
        with Client(self.port, self.tls) as client:
            return client.verify(token)

    def allowed(self):
        with suppress(OSError):
            return self.ask(self.token)[0] == 200

    def served_by_a(self):
        # Only A has this safe default, which shows in its answers to bad requests.
        with suppress(OSError):
            return self.ask(None)[1]["safe_default"] == "a"

    def test_failover(self):
        self.a.configure({"verifier": {"safe_default": "a"}}).reload()
        self.a.wait_log("reloaded").wait(self.served_by_a, interval=1)
        self.assertEqual(self.ask(self.issuer.mint(actorIdentity="cobot-west-1"))[0], 403)

        with Client(self.port, self.tls) as kept:
            self.assertEqual(kept.verify(self.token)[0], 200)
            self.a.kill()
            self.assertEqual([self.ask(self.token)[0] for _ in range(15)], [200] * 15)
            self.assertRaises(OSError, kept.verify, self.token)
        self.start(self.a).wait(self.served_by_a, interval=1)

        # A verifier that runs but cannot admit is taken out too.
        subprocess.run(["nsenter", "--mount", "--target", str(self.a.process.pid),
                        "mount", "--bind", "/dev/null", "/dev/intended"], check=True)
        wait_until(self.allowed, "the selector to pass over A", interval=1)
        self.assertIs(self.served_by_a(), False)


if __name__ == "__main__":
    unittest.main()
