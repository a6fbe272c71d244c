# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Attested time from the real chronyd."""

import subprocess

from time_case import TimeTestCase
from time_servers import NTP_PORT, NtpServer

SERVER = f"server 127.0.0.1 port {NTP_PORT} minpoll -3 maxpoll -3"


class Chrony(TimeTestCase):
    def setUp(self):
        super().setUp()
        self.socket = self.folder / "chronyd.sock"
        self.server = self.enterContext(NtpServer(self.epoch_ns))

    def chronyd(self, *directives):
        (self.folder / "drift").write_text("0 1\n")
        daemon = subprocess.Popen(
            ["chronyd", "-d", "-L", "2", "-u", "root", f"pidfile {self.folder}/chronyd.pid",
             f"driftfile {self.folder}/drift", f"bindcmdaddress {self.socket}", *directives])
        self.addCleanup(daemon.wait)
        self.addCleanup(daemon.kill)

    def test_local_mode_and_a_lost_server_close_the_gate(self):
        self.chronyd(SERVER, "local stratum 1", "cmdport 0")
        self.start(source="ntp", chrony_socket=self.socket, holdover_secs=1)
        self.helper.wait_log("local mode")
        self.wait_fault("local mode")
        self.assertEqual(self.device.status().lease_utc_ns, 0)

        self.server.start()
        self.admit()
        self.server.stop()
        self.wait_fault("chronyd")
        self.wait_gate("time_untrusted")
        self.server.start()
        self.admit()
        self.assert_attests_true_time()

    def test_steps_that_chronyd_corrects_lengthen_no_token(self):
        self.server.start()
        self.chronyd(SERVER, "makestep 1 -1")
        self.start(source="ntp")  # through the command port
        for secs in (-0.3, -5, 5):
            self.assert_no_token_outlives(lambda: self.set_clock(secs))
            self.wait_renewal()
            self.assert_attests_true_time()

    def test_a_step_between_two_measurements_is_not_believed(self):
        self.server.start()
        self.chronyd(SERVER, "cmdport 0")
        self.start(source="ntp", chrony_socket=self.socket, holdover_secs=1, settle_secs=1)
        self.admit()
        for limit in ("maxpoll", "minpoll"):
            subprocess.run(["chronyc", "-h", self.socket, limit, "127.0.0.1", "10"], check=True,
                           stdout=subprocess.DEVNULL)
        self.wait_quiet()
        self.assertNotIn("measured nothing", str(self.helper.status()["time"]))
        self.set_clock(5)
        self.wait_fault("the system clock has moved by +")
        self.wait_gate("time_untrusted")
        self.assertLess(self.device.status().floor_ms, self.cloud.issuer.now_ms() + 2000)

    def wait_quiet(self):
        """Until the last measurement is so old that only the polling interval excuses it."""
        def age_secs():
            report = subprocess.check_output(["chronyc", "-c", "-h", self.socket, "sources"])
            return int(report.split(b",")[6])

        self.helper.wait(lambda: age_secs() >= 4, "chronyd to stop measuring", interval=0.5)
