# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Two verifiers behind the shipped haproxy.cfg. test_monitoring.py runs this in a guest.

A guest has one kernel, so a third helper feeds the module, and the pair, which lacks the privilege
to attach, only answers requests.
"""

import json
import os
import subprocess
import sys
import unittest
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
sys.path += [str(ROOT / "scripts"), str(ROOT / "tests/system")]

from cloud.issuer import Issuer  # noqa: E402
from harness import BIN, CellTestCase, free_port, wait_until  # noqa: E402
from harness.door import Certificates, Client, open_ports  # noqa: E402


class Pair(CellTestCase):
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
                     VERIFIER_A=f"127.0.0.1:{self.a.door_port}", CHECK_INTERVAL="2s",
                     VERIFIER_B=f"127.0.0.1:{self.b.door_port}")))
        self.addCleanup(haproxy.terminate)
        self.token = self.issuer.mint(ttl_ms=1_800_000)
        wait_until(self.allowed, "the selector")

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
        return self.ask(None)[1]["safe_default"] == "a"

    def test_failover(self):
        self.a.configure({"verifier": {"safe_default": "a"}}).reload()
        self.a.wait_log("reloaded").wait(self.served_by_a)
        self.assertEqual(self.ask(self.issuer.mint(actorIdentity="cobot-west-1"))[0], 403)

        with Client(self.port, self.tls) as kept:
            self.assertEqual(kept.verify(self.token)[0], 200)
            self.a.kill()
            self.assertEqual([self.ask(self.token)[0] for _ in range(30)], [200] * 30)
            self.assertRaises(OSError, kept.verify, self.token)
        self.start(self.a).wait(self.served_by_a)

        # A verifier that runs but cannot admit is taken out too.
        subprocess.run(["nsenter", "--mount", "--target", str(self.a.process.pid),
                        "mount", "--bind", "/dev/null", "/dev/intended"], check=True)
        wait_until(self.allowed, "the selector to pass over A")
        self.assertFalse(self.served_by_a())


if __name__ == "__main__":
    unittest.main()
