# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The helper's life without the module: start, reload, stop, and what it tells systemd."""

import fcntl
import json
import os
import signal
import socket
import subprocess

from harness import BIN, CellTestCase
from harness.system import TIMEOUT_SECS


class Helper(CellTestCase):
    def setUp(self):
        super().setUp()
        self.robot = self.cell(cloud=False)

    def helper(self, *arguments):
        return subprocess.run([BIN / "intended-verifier", "--config", self.robot.config_path,
                               *arguments], capture_output=True, text=True, timeout=TIMEOUT_SECS)

    def start(self):
        return self.robot.start().wait_log(" ready\n")

    def events(self, name):
        lines = self.robot.ctl("audit", "export", "--config", self.robot.config_path).stdout
        return [record for record in map(json.loads, lines.splitlines())
                if record.get("event") == name]

    def test_check_changes_nothing(self):
        before = sorted(self.robot.dir.iterdir())
        self.assertEqual(self.helper("--check").returncode, 0)
        self.assertEqual(sorted(self.robot.dir.iterdir()), before)

    def test_a_bad_config_names_file_line_and_fix(self):
        self.robot.configure({"verifier": {"single_ues": True}})
        line = self.robot.config_path.read_text().splitlines().index("single_ues = true") + 1
        for run in (self.helper("--check"), self.helper()):
            self.assertEqual(run.returncode, 2)
            self.assertRegex(run.stderr, f"verifier.toml:{line}: .*did you mean single_use")

    def test_waits_for_the_module_and_stops_cleanly(self):
        self.start()
        status = self.robot.status()
        self.assertFalse(status["open"])
        self.assertEqual(status["helper"]["pid"], self.robot.process.pid)
        self.assertIn("modprobe", status["helper"]["fault"])
        self.assertEqual(self.robot.ctl("status").returncode, 1)
        self.assertEqual(self.robot.stop(), 0)
        self.assertIsNone(self.robot.status()["helper"])
        self.assertEqual((len(self.events("start")), len(self.events("stop"))), (1, 1))

    def test_a_reload_is_audited_with_its_changes(self):
        self.start().configure({"verifier": {"safe_default": "stop"}})
        self.robot.set_policy({"allow": ["OI-1501", "OIL-2000", "OIL-1603"]})
        self.robot.reload()
        self.robot.wait_log("reloaded").reload()
        self.robot.wait_log("reloaded", 2).stop()
        self.assertEqual([event["changes"] for event in self.events("config_changed")], [{
            "verifier.safe_default": {"from": "hold-position", "to": "stop"},
            "allow_list": {"added": ["OIL-2000"], "removed": ["OIL-1502"],
                           "safety_bit_added": [], "safety_bit_removed": ["OIL-1501"]}}, {}])

    def test_a_bad_reload_changes_nothing(self):
        self.start().configure({"verifier": {"safe_default": "stop"}})
        self.robot.policy_path.write_text('["OIL-1501",')
        self.robot.reload()
        self.robot.wait_log("reload refused")
        self.assertIn("policy.json:1", self.robot.status()["helper"]["warning"])

        self.robot.set_policy(["OIL-1501"])
        self.robot.configure({"jwks": {"cache_path": "elsewhere"}}).reload()
        self.robot.wait_log("jwks.cache_path: cannot change in a reload")
        self.robot.configure({"jwks": {"cache_path": "jwks.cache"}}).reload()
        self.robot.wait_log("reloaded")
        self.assertNotIn("warning", self.robot.status()["helper"])
        self.robot.stop()
        self.assertEqual(len(self.events("config_rejected")), 2)
        [change] = self.events("config_changed")
        self.assertEqual(change["changes"]["verifier.safe_default"]["from"], "hold-position")

    def test_a_second_helper_is_refused(self):
        self.start()
        run = self.helper()
        self.assertEqual(run.returncode, 1)
        self.assertIn("another helper is running", run.stderr)
        self.assertEqual(self.robot.status()["helper"]["pid"], self.robot.process.pid)

    def test_a_dying_predecessor_is_waited_for(self):
        with open(f"{self.robot.socket_path}.lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            self.robot.start().wait_log("starts with")
        self.robot.wait_log(" ready\n").kill()
        self.assertEqual(self.start().status()["helper"]["pid"], self.robot.process.pid)

    def test_tells_systemd(self):
        manager = self.enterContext(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        manager.bind(str(self.robot.dir / "notify"))
        manager.settimeout(TIMEOUT_SECS)
        self.robot.env.update(NOTIFY_SOCKET=manager.getsockname(), WATCHDOG_USEC="400000")

        def expect(*starts):
            for start in starts:
                self.robot.wait(lambda: manager.recv(4096).startswith(start), start, interval=0)

        self.robot.start()
        expect(b"STATUS=Waiting for the module", b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1")
        self.robot.reload()
        expect(b"RELOADING=1\nMONOTONIC_USEC=", b"READY=1")
        self.robot.send_signal(signal.SIGINT)
        expect(b"STOPPING=1")
        self.assertEqual(self.robot.wait_exit(), 0)

    def test_a_stalled_log_reader_stalls_nothing(self):
        reader, writer = os.pipe()
        self.addCleanup(os.close, reader)
        os.write(writer, bytes(fcntl.fcntl(writer, fcntl.F_GETPIPE_SZ)))
        self.robot.process = subprocess.Popen(
            [BIN / "intended-verifier", "--config", self.robot.config_path], stderr=writer)
        os.close(writer)
        self.robot.wait(lambda: self.robot.status()["helper"], "the helper to answer")
        self.assertEqual(self.robot.stop(), 0)

    def test_the_control_socket_answers_nonsense_with_an_error(self):
        self.start()
        for request in (b"", b"\xff{", b"[]", b'{"command": "nap", "arguments": {}}'):
            with socket.socket(socket.AF_UNIX) as caller:
                caller.connect(str(self.robot.socket_path))
                caller.sendall(request)
                caller.shutdown(socket.SHUT_WR)
                self.assertEqual(list(json.loads(caller.recv(4096))), ["error"])

    def test_doctor_gives_a_fix_for_each_fault(self):
        self.robot.configure({"time": {"source": "sundial"}})
        run = self.robot.ctl("doctor", "--json")
        faults = {finding["check"]: finding for finding in json.loads(run.stdout)["findings"]
                  if finding["result"] == "fault"}
        self.assertEqual(run.returncode, 1)
        self.assertLessEqual({"module", "config", "helper"}, set(faults))
        self.assertIn("ptp|ntp|system", faults["config"]["text"])
        self.assertTrue(all(finding["fix"] for finding in faults.values()))
