# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The helper beside the real module: attaching, reloading, its listeners and intendedctl."""

import json
import os
import socket
import subprocess
from pathlib import Path

from cloud.issuer import Issuer
from harness import BIN, CellTestCase, Device, load_module, unload_module
from harness.door import Certificates, Client, open_ports

# Long enough that a starved guest never loses its time lease.
STEADY = {"time": {"holdover_secs": 600}}
LONG_MS = 1_800_000


class Helper(CellTestCase):
    @classmethod
    def setUpClass(cls):
        cls.issuer = Issuer("https://issuer.invalid")

    def setUp(self):
        super().setUp()
        self.robot = open_ports(self.cell(STEADY, cloud=False))
        (self.robot.dir / "jwks.json").write_text(json.dumps(self.issuer.jwks()))

    def mint(self, **claims):
        return self.issuer.mint(ttl_ms=LONG_MS, **claims)

    def client(self, tls=None):
        return self.enterContext(Client(self.robot.door_port, tls))

    def start(self):
        return self.robot.start().wait_log(" ready\n").wait_open()

    def doctor(self):
        findings = json.loads(self.robot.ctl("doctor", "--json").stdout)["findings"]
        return {finding["check"]: finding for finding in reversed(findings)}

    def test_follows_the_module_as_it_comes_and_goes(self):
        unload_module()
        self.robot.start().wait_log("waiting for the module").wait_log(" ready\n")
        token = self.mint()
        for attachment in (1, 2):
            self.assertEqual(self.client().verify(token)[0], 503)
            load_module()
            self.robot.wait_open().wait_log("attached to the module", attachment)
            self.assertEqual(self.client().verify(token)[0], 200)
            unload_module()
            self.robot.wait_log("the module was unloaded", attachment)

    def test_reload_is_whole_or_not_at_all(self):
        self.start()
        kept, dropped, added = (self.mint(oilCode=f"OIL-{n}") for n in (1501, 1502, 2000))
        staying, ending = self.device(), self.device()
        self.assertTrue(staying.verify(kept).allow and ending.verify(dropped).allow)

        self.robot.set_policy(["OIL-1501", "OIL-2000"])
        self.robot.configure({"verifier": {"single_use": "no"}}).reload()
        self.robot.wait_log("reload refused")
        self.assertEqual(self.robot.reasons([dropped, added]), ["ok", "oil_not_allowed"])

        (self.robot.dir / "jwks.json").unlink()  # so that the keys can only have been kept
        self.robot.configure({"verifier": {"single_use": None}}).reload()
        self.robot.wait(lambda: not ending.check().allow, "the withdrawn action's grant to end")
        self.assertTrue(staying.check().allow)
        self.assertEqual(self.robot.reasons([dropped, added]), ["oil_not_allowed", "ok"])

    def test_one_helper_at_a_time_and_a_stop_leaves_the_gate_open(self):
        self.start()
        second = self.cell(STEADY, cloud=False)
        self.assertEqual(second.start().wait_exit(), 1)
        self.assertIn("another helper is attached", second.log())

        device = self.device()
        self.assertTrue(device.verify(self.mint()).allow)
        self.assertEqual(self.robot.stop(), 0)
        self.assertFalse(device.status().helper_attached)
        self.assertTrue(device.check().allow)
        self.assertEqual(self.robot.reasons([self.mint()]), ["ok"])
        self.assertEqual(self.robot.ctl("status").returncode, 0)

    def test_a_helper_that_cannot_start_does_not_keep_the_gate_open(self):
        self.start().stop()
        self.enterContext(socket.create_server(("127.0.0.1", self.robot.door_port)))
        self.assertEqual(self.robot.start().wait_exit(), 1)
        self.assertEqual(self.device().reason(self.mint()), "time_untrusted")

    def test_port_7400_gives_the_kernels_verdicts_to_200_clients(self):
        self.start()
        token, foreign = self.mint(), self.mint(actorIdentity="cobot-west-1")
        client = self.client()
        self.assertEqual(client.verify(foreign), (403, self.robot.verify([foreign])[0]))
        for text, members, reason in (
                (f"Bearer {token}\n", dict(expect_code="OI-1501", expect_state="state_5f2a"), "ok"),
                (token, dict(expect_code=1502), "action_mismatch"),
                (token, dict(expect_code=None, expect_state="other"), "state_mismatch"),
                ("x" * 9000, {}, "too_large")):
            status, verdict = client.verify(text, **members)
            self.assertEqual((status, verdict["reason"]), (200 if reason == "ok" else 403, reason))
        self.assertEqual(client.get("/healthz"), (200, {"open": True, "reason": "ok"}))

        crowd = [self.client() for _ in range(200)]
        for member in crowd:
            member.get("/healthz")
        for number, member in enumerate(crowd):
            member.ask(foreign if number % 2 else token)
        self.assertEqual([member.reply()[0] for member in crowd], [200, 403] * 100)

        metrics = self.enterContext(Client(self.robot.metrics_port)).metrics()
        self.assertEqual([metrics[name] for name in (
            'verifications_total{result="ok"}', 'verifications_total{result="reject"}',
            'denials_total{reason="actor_mismatch"}', "verification_seconds_count", "gate_open")],
            [101, 105, 102, 206, 1])

    def test_a_certificate_fixes_the_robot(self):
        plant, names = Certificates(self.robot.dir), ["cobot-east-3", "cobot-west-1"]
        self.robot.configure({"verifier": {"bound_actor_identity": names, **plant.settings()}})
        self.start()
        tokens = [self.mint(actorIdentity=name) for name in (*names, "stranger")]
        for name, wanted in ((names[0], [200, 403, 403]), (names[1], [403, 200, 403]),
                             ("stranger", [403, 403, 403])):
            client = self.client(plant.client(plant.issue("client.pem", name)))
            self.assertEqual([client.verify(token)[0] for token in tokens], wanted)

    def test_status_watch_and_a_default_port_in_use(self):
        self.enterContext(socket.create_server(("127.0.0.1", 9400)))
        watch = self.enterContext(subprocess.Popen(
            [BIN / "intendedctl", "status", "--watch", "--json", "-c", self.robot.config_path],
            stdout=subprocess.PIPE, text=True))
        self.addCleanup(watch.terminate)
        self.assertEqual(json.loads(watch.stdout.readline())["reason"], "not_configured")
        self.robot.configure({"metrics": None})
        self.start()
        self.assertTrue(any(json.loads(line)["open"] for line in watch.stdout))
        self.assertIn("9400 is already in use", self.robot.status()["http"]["warning"])

    def test_latency_and_doctor_on_a_working_cell(self):
        self.start()
        self.assertEqual(self.robot.ctl("doctor").returncode, 0, self.doctor())
        for tokens, counts in (([self.mint()], {"verify_new": 1, "verify_known": 11}),
                               ([self.mint(), self.mint(), self.mint(oilCode="OIL-9")],
                                {"verify_new": 2, "verify_known": 6, "verify_denied": 4})):
            result = json.loads(self.robot.ctl("latency", "--json", "--loops", "12", "-",
                                               input="\n".join(tokens)).stdout)
            self.assertTrue(result["sched_fifo"] and result["memory_locked"])
            again = counts["verify_new"] + counts["verify_known"]
            self.assertEqual({name: series["count"] for name, series in result["series"].items()},
                             dict(counts, verify_again=again, wake_up=12, check_ioctl=12,
                                  check_page=12))
            for series in result["series"].values():
                self.assertEqual(sum(count for _, count in series["histogram"]), series["count"])

    def test_doctor_on_a_closed_gate_and_under_secure_boot(self):
        os.chmod("/dev/intended", 0o666)
        found = self.doctor()
        self.assertEqual([found[name]["result"] for name in ("module", "permissions", "gate")],
                         ["ok", "warning", "fault"])
        with Device() as device:
            self.assertEqual(device.status().gate, "not_configured")

        unload_module()
        subprocess.run(["mount", "-t", "tmpfs", "firmware", "/sys/firmware"], check=True)
        self.addCleanup(subprocess.run, ["umount", "/sys/firmware"])
        enrolled = Path("/sys/firmware/efi/mok-variables/MokListRT")
        switch = Path("/sys/firmware/efi/efivars/SecureBoot-8be4df61-93ca-11d2-aa0d-00e098032b8c")
        for path, data in ((switch, b"\6\0\0\0\1"), (enrolled, b"the vendor's key"),
                           (Path("/var/lib/dkms/mok.pub"), b"our key")):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
        self.assertIn("mokutil --import", self.doctor()["secure-boot"]["fix"])
        enrolled.write_bytes(b"the vendor's key, our key")
        self.assertEqual(self.doctor()["secure-boot"]["result"], "ok")
