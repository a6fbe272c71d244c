# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Robots verifying each other's manifests."""

import json
import socket
import threading
from concurrent.futures import ThreadPoolExecutor

from cloud import Fault, Reply
from cloud.registry import ENVELOPE_FIELDS, KEY_ROUTE, SpecRegistry, encode
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from harness import CellTestCase, free_port
from harness.rcan import DIALECTS, MANIFEST_PATH, Robot, http, rrn, sha256, sign, signed_bytes


class TwoRobots(CellTestCase):
    def test_accept_refuse_and_accept_again(self):
        a, b = (Robot(self.cell(cloud=False), number) for number in (1, 2))
        a.configure(peer_keys={b.rrn: b.public_key_file}).start()
        b.configure(peer_keys={a.rrn: a.public_key_file}).start()
        self.assertTrue(a.ask(b)["accept"])
        self.assertTrue(b.ask(a)["accept"])

        # A helper serves only what verifies, so the intruder brings a key of its own.
        intruder = Robot(self.cell(cloud=False), 2).install("6.6")
        b.put(intruder.manifest)
        b.configure(public_key_file=intruder.public_key_file, ruri=None).restart()
        answer = a.ask(b)
        self.assertEqual(answer["state"], "blocked")
        report = answer["fault_report"]
        self.assertEqual(set(report), ENVELOPE_FIELDS)
        self.assertEqual((report["type"], report["firmware_hash"], report["source_ruri"]),
                         (26, a.manifest["build_hash"], a.ruri))
        self.assertLessEqual({"fault_code": "FIRMWARE_INTEGRITY_FAILURE", "severity": "critical",
                              "rrn": b.rrn}.items(), report["payload"].items())
        self.assertEqual(a.ask(b)["state"], "blocked")
        self.assertEqual(a.faults(), [report])
        self.assertEqual(json.loads(a.cell.ctl("peer", "faults").stdout), report)
        self.assertIn(b.rrn, str(a.wait_audited("rcan_peer_blocked")))

        # Neither a crash here nor silence there lifts the block.
        b.cell.stop()
        a.cell.kill()
        a.start()
        self.assertIn(f"{b.rrn} blocked: ", a.cell.ctl("peer", "list").stdout)
        check = ("peer", "check", "--rrn", b.rrn, "--url", b.url)
        refusal = a.cell.ctl(*check)
        self.assertEqual((refusal.returncode, refusal.stdout.split()[1]), (1, "blocked:"))

        b.install("2.0").configure(public_key_file=b.public_key_file).start()
        self.assertEqual(a.cell.ctl(*check).returncode, 0)
        a.wait_audited("rcan_peer_unblocked")
        self.assertEqual(a.restart().status()["peers_blocked"], 0)


class OnePeer(CellTestCase):
    """The stand-in cloud plays the peer, so that it can misbehave."""

    def setUp(self):
        super().setUp()
        self.peer = Robot(self.cell(cloud=False), 2)
        self.peer.url = self.cloud.url
        self.cloud.route("GET", MANIFEST_PATH, lambda request: Reply.json(self.peer.manifest))
        self.robot = Robot(self.cell(cloud=False), ca_file=self.cloud.ca_file,
                           peer_timeout_ms=20000, peer_keys={rrn(2): self.peer.public_key_file})

    def state(self, **fields):
        return self.robot.ask(self.peer, **fields)["state"]

    def test_fetches_on_first_contact_and_when_the_hash_changes(self):
        self.robot.start()
        self.assertEqual([self.state(), self.state()], ["accepted"] * 2)
        self.assertEqual(self.cloud.count(MANIFEST_PATH), 1)
        self.peer.install("2.0")
        self.assertEqual([self.state(), self.state(), self.state(refresh=True)], ["accepted"] * 3)
        self.assertEqual(self.cloud.count(MANIFEST_PATH), 3)
        self.assertEqual(self.state(url=f"http://127.0.0.1:{free_port()}"), "not_verified")

    def test_every_dialect_with_either_kind_of_firmware_hash(self):
        self.robot.start()
        for dialect in DIALECTS:
            self.peer.install(f"{dialect} é", dialect=dialect)
            self.assertEqual(self.state(), "accepted")
            digest = sha256(signed_bytes(self.peer.manifest, dialect))
            self.assertEqual(self.state(firmware_hash=digest), "accepted")

    def test_each_corruption_blocks_until_it_is_corrected(self):
        self.robot.start()
        good = self.peer.manifest
        bodies = [json.dumps(manifest).encode() for manifest in (
            {**good, "firmware_version": "6.6"}, {**good, "signature": ""},
            sign(self.peer.draft("1.0"), Ed25519PrivateKey.generate()),
            sign({**self.peer.draft("1.0"), "rrn": rrn(3)}, self.peer.key))]
        for count, body in enumerate([*bodies, json.dumps(good).encode()[:-9]], 1):
            self.cloud.inject(MANIFEST_PATH, Fault.reply(Reply(body=body)), times=2)
            self.assertEqual([self.state(refresh=True), self.state(), self.state()],
                             ["blocked", "blocked", "accepted"])
            self.assertEqual(len(self.robot.faults()), count)
        self.assertEqual(len(http(self.robot.local_url + "/faults?after=3")[1]["faults"]), 2)

    def test_firmware_that_the_manifest_does_not_cover(self):
        self.robot.start()
        self.assertEqual(self.state(firmware_hash=self.peer.draft("2.0")["build_hash"]), "blocked")
        self.assertEqual(self.state(firmware_hash=None), "blocked")
        self.peer.install("2.0")
        self.assertEqual(self.state(firmware_hash=None), "accepted")

    def test_a_block_keeps_its_latest_hash_across_other_failures_and_a_restart(self):
        self.robot.start()
        garbage = Fault.reply(Reply(body=b"{}"))
        self.cloud.inject(MANIFEST_PATH, garbage, times=1)
        self.assertEqual(self.state(), "blocked")
        self.assertEqual(self.state(firmware_hash=sha256(b"other")), "blocked")
        self.cloud.inject(MANIFEST_PATH, garbage, times=1)
        self.assertEqual(self.state(), "blocked")
        self.robot.restart()
        self.assertEqual(self.state(firmware_hash=None), "blocked")

    def test_a_slow_good_fetch_yields_to_later_failures_of_that_peer_alone(self):
        keys = {rrn(number): self.peer.public_key_file for number in (2, 3)}
        self.robot.configure(peer_keys=keys).start()
        for number, outcome in (2, "blocked"), (3, "accepted"):
            def fail(number):
                self.assertEqual(self.state(rrn=rrn(number), firmware_hash=sha256(b"")), "blocked")

            def slow(request):
                asked.set()
                release.wait(60)
                return Reply.json(self.peer.manifest)

            asked, release = threading.Event(), threading.Event()
            self.cloud.route("GET", f"/{number}{MANIFEST_PATH}", slow)
            fail(2)
            fail(3)
            with ThreadPoolExecutor() as pool:
                early = pool.submit(self.state, url=f"{self.cloud.url}/{number}{MANIFEST_PATH}")
                self.robot.cell.wait(asked.is_set)
                fail(number)
                release.set()
                self.assertEqual(early.result(), outcome)

    def test_time_and_keys_wait_for_rcan(self):
        """They would open the gate before the firmware hold is placed."""
        self.robot.start()
        started = list(json.loads(self.robot.cell.ctl("status", "--json").stdout))
        self.assertLess(started.index("rcan"), min(started.index("time"), started.index("keys")))

    def test_unreachable_is_not_a_fault(self):
        self.robot.start()
        self.cloud.route("GET", "/moved", lambda request: Reply.json(self.peer.manifest))
        for fault in (Fault.status(404), Fault.status(503), Fault.cut_off(), Fault.drop(),
                      Fault.reply(Reply(302, b"", {"Location": self.cloud.url + "/moved"})),
                      Fault.reply(Reply(body=b" " * ((4 << 20) + 1))),
                      Fault.reply(Reply.json({**self.peer.manifest,
                                              "signature": encode(bytes(3309))}))):
            self.assertEqual(self.state(), "accepted")
            self.cloud.inject(MANIFEST_PATH, fault)
            self.assertEqual([self.state(refresh=True), self.state()], ["not_verified"] * 2)
            self.cloud.heal()
        self.assertEqual(self.state(rrn=rrn(9)), "not_verified")
        self.assertEqual((self.cloud.count("/moved"), self.robot.faults()), (0, []))

    def test_a_silent_peer_times_out(self):
        self.robot.configure(peer_timeout_ms=200).start()
        self.cloud.inject(MANIFEST_PATH, Fault.hang())
        self.assertEqual(self.state(), "not_verified")

    def test_a_silent_peer_stalls_neither_others_nor_a_stop(self):
        self.robot.start()
        self.cloud.inject(MANIFEST_PATH, Fault.hang(), times=2)
        body = json.dumps({"rrn": self.peer.rrn, "url": self.peer.url})
        host, port = self.robot.cell.config["rcan"]["local_addr"].split(":")
        with socket.create_connection((host, int(port))) as impatient:
            impatient.sendall(f"POST /v1/rcan/peers/check HTTP/1.1\r\nHost: {host}\r\n"
                              "Content-Type: application/json\r\n"
                              f"Content-Length: {len(body)}\r\n\r\n{body}".encode())
            self.robot.cell.wait(lambda: self.cloud.count(MANIFEST_PATH) == 1)
        with ThreadPoolExecutor() as pool:
            stalled = pool.submit(self.state)
            self.robot.cell.wait(lambda: self.cloud.count(MANIFEST_PATH) == 2)
            self.assertEqual(self.state(), "accepted")
            self.assertFalse(stalled.done())
            self.assertEqual(self.robot.cell.stop(), 0)

    def test_key_service(self):
        registry = SpecRegistry(self.cloud, {})
        self.robot.cell.configure({"rcan.peer_keys": None})
        self.robot.configure(key_service_url=self.cloud.url + KEY_ROUTE).start()
        self.assertEqual(self.state(), "not_verified")
        registry.keys[self.peer.rrn] = self.peer.key.public_key()
        self.assertEqual(self.state(), "accepted")

        # A pinned key wins, and a reload forgets what was accepted under the old one.
        self.robot.configure(peer_keys={self.peer.rrn: self.robot.public_key_file}).cell.reload()
        self.robot.wait_status(peers_accepted=0)
        self.assertEqual(self.state(), "blocked")

    def test_faults_are_posted_with_retries(self):
        self.cloud.route("POST", "/faults", lambda request: Reply(204))
        self.cloud.inject("/faults", Fault.status(503), times=1)
        self.robot.configure(fault_url=self.cloud.url + "/faults").start()
        report = self.robot.ask(self.peer, firmware_hash=sha256(b""))["fault_report"]
        self.robot.cell.wait(lambda: self.cloud.count("/faults") == 2)
        self.assertEqual([post.json() for post in self.cloud.requests("/faults")], [report] * 2)

    def test_a_refused_fault_holds_up_no_later_one(self):
        self.cloud.route("POST", "/faults", lambda request: Reply(204))
        self.cloud.inject("/faults", Fault.status(400), times=1)
        self.robot.configure(fault_url=self.cloud.url + "/faults").start()
        reports = []
        for claim in (b"one", b"two"):
            self.assertEqual(self.state(), "accepted")
            reports.append(self.robot.ask(self.peer, firmware_hash=sha256(claim))["fault_report"])
        self.robot.cell.wait(lambda: self.cloud.count("/faults") >= 2)
        self.assertEqual([post.json() for post in self.cloud.requests("/faults")], reports)

    def test_a_config_that_does_not_load_accepts_no_peer(self):
        self.robot.start()
        question = ("peer", "check", "--rrn", self.peer.rrn, "--url", self.peer.url)
        self.assertEqual(self.robot.cell.ctl(*question).returncode, 0)
        self.assertEqual(self.robot.cell.ctl(*question, "--config", "absent.toml").returncode, 2)

    def test_bad_questions_and_the_wrong_door(self):
        self.robot.start()
        good, url = {"rrn": self.peer.rrn, "url": self.peer.url}, self.robot.local_url
        for change, says in (({"url": self.peer.manifest_file.as_uri()}, "http://"),
                             ({"rrn": "2"}, "12 digits"), ({"firmware_hash": "1"}, "sha256:"),
                             ({"firmwarehash": sha256(b"")}, "unknown field")):
            status, answer, _ = http(url + "/peers/check", {**good, **change})
            self.assertEqual(status, 400)
            self.assertIn(says, answer["error"])
        self.assertEqual(http(url + "/peers/check", good, {"Origin": "null"})[0], 400)
        self.assertEqual(http(self.robot.url + "/v1/rcan/peers/check", good)[0], 404)
        self.assertEqual(self.cloud.count(MANIFEST_PATH), 0)

    def test_damaged_and_newer_state(self):
        stored = self.robot.state_dir / "blocked-peers.json"
        stored.parent.mkdir()
        stored.write_text('{"version": 1, "blo')
        self.robot.start().cell.stop()
        self.assertTrue(stored.with_suffix(".json.damaged").exists())
        stored.write_text('{"version": 2}')
        self.assertNotEqual(self.robot.cell.start().wait_exit(), 0)
        self.assertIn("format version 2", self.robot.cell.log())
