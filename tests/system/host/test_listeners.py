# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The limits of the helper's listeners. There is no module here, so nothing may be allowed."""

import json
import re
import select
import signal
import socket
from contextlib import suppress

from harness import ROOT, CellTestCase
from harness.door import Certificates, Client, open_ports
from harness.system import TIMEOUT_SECS

HEALTH = b"GET /healthz HTTP/1.1\r\nHost: cell\r\n\r\n"
POST = b"POST /v1/verify HTTP/1.1\r\nHost: cell\r\n"
GUIDE_METRICS = {
    'verifications_total{result="ok"}', 'verifications_total{result="reject"}',
    "verification_seconds_count", "jwks_age_seconds", "audit_buffer_pending_bytes",
    "audit_upload_failures_total", "audit_gap_seconds", "revocation_check_total",
    "time_source_offset_seconds"}


class ListenerTestCase(CellTestCase):
    def setUp(self):
        super().setUp()
        self.robot = open_ports(self.cell({"verifier": {"safe_default": "brake"}}, cloud=False))

    def start(self):
        self.robot.start().wait_log(" ready\n")

    def client(self, tls=None):
        return self.enterContext(Client(self.robot.door_port, tls))

    def connect(self):
        return self.enterContext(socket.create_connection(("127.0.0.1", self.robot.door_port),
                                                          TIMEOUT_SECS))

    def until_closed(self, connection, request=b""):
        reply = b""
        with suppress(ConnectionError):
            connection.sendall(request)
        with suppress(ConnectionError):
            while part := connection.recv(65536):
                reply += part
        return reply


class Plain(ListenerTestCase):
    def test_denies_without_the_module(self):
        self.start()
        status, verdict = self.client().verify("a.b.c")
        self.assertEqual((status, verdict["allow"], verdict["safe_default"]), (503, False, "brake"))
        self.assertEqual(self.client().get("/healthz")[0], 503)

    def test_a_bad_body_is_a_denial_that_names_the_fault(self):
        self.start()
        client = self.client()
        for body, words in (("", "empty"), ("{", "not valid JSON"), ("[]", "JSON object"),
                            ("{}", '"token"'), ('{"token": 1}', '"token"'), ("[" * 60000, "depth"),
                            ('{"token": "a", "token": "b"}', "duplicate"),
                            ('{"token": "a", "expected_code": "OIL-1"}', "expected_code"),
                            ('{"token": "a", "expect_code": ""}', "expect_code"),
                            ('{"token": "a", "expect_code": 4294968797}', "expect_code"),
                            ('{"token": "a", "expect_state": false}', "expect_state"),
                            (json.dumps({"token": "a", "expect_state": "s" * 256}), "255")):
            status, verdict = client.request("POST", "/v1/verify", body)
            self.assertEqual((status, verdict["allow"]), (400, False))
            self.assertIn(words, verdict["error"])

    def test_routes(self):
        self.start()
        client = self.client()
        self.assertEqual(client.request("HEAD", "/healthz"), (503, ""))
        self.assertEqual(client.get("/metrics")[0], 404)
        self.assertEqual(client.get("/v1/verify")[0], 405)
        self.assertEqual(client.request("DELETE", "/healthz")[0], 405)

    def test_oversized_and_malformed_requests(self):
        self.start()
        chunked = POST + b"Transfer-Encoding: chunked\r\n\r\n"
        for request, status in ((POST + b"Content-Length: 65537\r\n\r\n", b"413"),
                                (chunked + b"10001\r\n", b"413"),
                                (POST + b"X: " + b"x" * 20000 + b"\r\n\r\n", b"400"),
                                (POST + b"Content-Length: -1\r\n\r\n", b"400"),
                                (b"\x16\x03\x01 nonsense\r\n\r\n", b"400")):
            self.assertEqual(self.until_closed(self.connect(), request)[9:12], status)
        # An endless chunk size is cut off by its size, not by the deadline.
        self.assertEqual(self.until_closed(self.connect(), chunked + b"0" * 4_000_000), b"")

    def test_slow_clients_meet_a_total_deadline(self):
        self.start()
        kept = self.client()
        kept.get("/healthz")
        silent, trickling = self.connect(), self.connect()
        trickling.sendall(POST + b"Content-Length: 60000\r\n\r\n")

        def trickle():
            with suppress(ConnectionError):
                trickling.send(b" ")
            return select.select([trickling], [], [], 0)[0]

        self.robot.wait(trickle, "the refusal")
        self.assertEqual(self.until_closed(trickling)[9:12], b"408")
        self.assertEqual(self.until_closed(silent), b"")
        self.assertEqual(kept.get("/healthz")[0], 503)

    def test_pipelined_requests(self):
        self.start()
        reply = self.until_closed(self.connect(), HEALTH * 50 + b"GET /healthz HTTP/1.0\r\n\r\n")
        self.assertEqual(reply.count(b" 503 "), 51)

    def test_silent_clients_cannot_crowd_out_a_controller(self):
        self.start()
        kept = self.client()
        kept.get("/healthz")
        self.robot.send_signal(signal.SIGSTOP)  # so that they all arrive at once
        for _ in range(600):
            self.connect()
        self.robot.send_signal(signal.SIGCONT)
        self.assertEqual(self.client().get("/healthz")[0], 503)
        self.assertEqual(kept.get("/healthz")[0], 503)
        self.assertEqual(self.robot.stop(), 0)

    def test_connections_are_limited(self):
        self.start()
        clients = [self.client() for _ in range(513)]
        for client in clients:
            client.get("/healthz")
        self.assertEqual(self.until_closed(clients[0].connection.sock), b"")
        self.assertEqual(clients[1].get("/healthz")[0], 503)

    def test_a_port_in_use(self):
        self.enterContext(socket.create_server(("127.0.0.1", self.robot.door_port)))
        self.assertEqual(self.robot.start().wait_exit(), 1)
        self.assertRegex(self.robot.log(), r"verifier.listen_addr: 127.0.0.1:\d+ is already in use")

    def test_metrics_hold_all_that_is_documented_and_monitored(self):
        self.start()
        metrics = self.enterContext(Client(self.robot.metrics_port)).metrics()
        self.assertLessEqual(GUIDE_METRICS, set(metrics))
        self.assertEqual((metrics["gate_open"], metrics["module_attached"]), (0, 0))
        names = {name.partition("{")[0] for name in metrics}
        for file in ("alerts.yml", "dashboard.json"):
            text = (ROOT / "scripts/monitoring" / file).read_text()
            self.assertLessEqual(set(re.findall(r"intended_verifier_(\w+)", text)), names)
        manual = (ROOT / "docs/monitoring.md").read_text()
        for name in names:
            self.assertIn("`" + re.sub("_(bucket|sum|count)$", "", name), manual)


class MutualTls(ListenerTestCase):
    def setUp(self):
        super().setUp()
        self.plant = Certificates(self.robot.dir)
        self.robot.configure({"verifier": self.plant.settings()})

    def holder(self, *names, signer=None, **options):
        certificate = (signer or self.plant).issue("client.pem", *names, **options)
        return self.client(self.plant.client(certificate))

    def test_is_required_off_loopback(self):
        self.robot.configure({"verifier": {"listen_addr": "192.0.2.1:7400"}})
        for missing, words in (("tls_key_file", "three files"), ("tls_cert_file", "three files"),
                               ("tls_client_ca_file", "off loopback needs mutual TLS")):
            self.robot.configure({"verifier": {missing: None}})
            self.assertEqual(self.robot.start().wait_exit(), 2)
            self.assertIn(words, self.robot.log())

    def test_admits_only_the_plants_certificates(self):
        self.start()
        self.assertEqual(self.holder("cobot-east-3").get("/healthz")[0], 503)
        for client in (self.client(), self.client(self.plant.client()),
                       self.holder("cobot-east-3", last_year=2001),
                       self.holder("cobot-east-3", signer=Certificates(self.robot.dir, "other"))):
            self.assertRaises(OSError, client.get, "/healthz")

    def test_a_certificate_must_name_one_robot(self):
        self.start()
        for names in ((), ("cobot-east-3", "cobot-west-1"), ("cobot-east-3\0x",)):
            status, verdict = self.holder(*names).verify("a.b.c")
            self.assertEqual(status, 403)
            self.assertIn("one common name", verdict["error"])

    def test_a_stalled_handshake_or_request_is_dropped(self):
        self.start()
        handshake, client = self.connect(), self.holder("cobot-east-3")
        handshake.sendall(b"\x16\x03\x01\x02\x00")
        client.connection.connect()
        client.connection.sock.sendall(POST)
        self.assertEqual(client.connection.sock.recv(4096)[9:12], b"408")
        self.assertEqual(self.until_closed(handshake), b"")

    def test_a_reload_takes_up_new_certificates(self):
        self.start()
        self.plant = Certificates(self.robot.dir)
        self.robot.configure({"verifier": self.plant.settings()}).reload()
        self.robot.wait_log("reloaded")
        self.assertEqual(self.holder("cobot-east-3").get("/healthz")[0], 503)
