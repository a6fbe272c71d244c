# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Attested time from the real ptp4l."""

import os

from demo.arm import Arm
from demo.ptp_link import CLIENT_END, GRANDMASTER_END, PtpLink
from time_case import MS, TimeTestCase
from time_servers import Grandmaster

STEERING = ["--step_threshold", "1"]


class Ptp(TimeTestCase):
    def link(self, domain=0):
        self.ptp = self.enterContext(PtpLink(self.folder, domain))

    def follow(self, **settings):
        self.start(source="ptp", ptp_interface=CLIENT_END, ptp_socket=self.ptp.socket, **settings)

    def test_the_gate_follows_the_domain_the_grandmaster_and_ptp4l(self):
        self.link(domain=24)
        self.ptp.start_grandmaster()
        self.ptp.start_client()
        self.follow(ptp_domain=4, holdover_secs=1)
        self.helper.wait_log("silent to PTP domain 4")
        self.wait_fault("time.ptp_domain")
        self.assertEqual(self.device.status().lease_utc_ns, 0)

        self.helper.configure({"time": {"ptp_domain": 24}}).reload()
        for end, restart, fault in ((GRANDMASTER_END, self.ptp.start_grandmaster, "domain 24"),
                                    (CLIENT_END, self.ptp.start_client, "Connection refused")):
            self.admit()
            self.ptp.stop(end)
            self.wait_fault(fault)
            self.wait_gate("time_untrusted")
            self.assertEqual(self.device.check().reason, "time_untrusted")
            restart()
        self.admit()
        self.assert_attests_true_time()

    def test_twenty_restarts_never_stop_a_1_khz_loop(self):
        self.link()
        self.ptp.start_grandmaster()
        self.ptp.start_client()
        # A start takes many seconds on a busy emulator, so each renewal is checked instead.
        # On an idle machine, INTENDED_HOLDOVER_SECS=5 tests the default.
        self.follow(holdover_secs=int(os.environ.get("INTENDED_HOLDOVER_SECS", 120)))
        token = self.admit()
        with Arm() as arm:
            self.assertEqual(arm.present(token), "allowed")
            self.assertIn("moving", arm.next_change())
            for restart in range(20):
                self.helper.kill() if restart % 2 else self.helper.stop()
                self.assertEqual(arm.present(self.cloud.mint()), "allowed")
                self.helper.start()
                self.wait_renewal()
                self.assertEqual(arm.present(self.cloud.mint()), "allowed")
            cycles, stops = arm.finish()
        self.assertEqual(stops, [])
        self.assertGreater(cycles, 100)

    def test_steps_of_the_system_clock_and_of_the_grandmaster(self):
        self.link()
        grandmaster = self.enterContext(Grandmaster(self.epoch_ns, GRANDMASTER_END))
        grandmaster.start()
        self.ptp.start_client(STEERING)
        self.follow(settle_secs=2)
        token = self.admit()
        for secs in (-5, 5):
            self.assert_no_token_outlives(lambda: self.set_clock(secs))
            self.wait_renewal()
            self.assert_attests_true_time()
        self.helper.wait(lambda: self.device.reason(token) == "ok", "the old token")

        self.assert_no_token_outlives(lambda: grandmaster.step(-2),
                                      lambda: self.device.reason(token) == "expired")
        self.cloud.issuer.now_ms = lambda: self.true_ns() // MS - 2000
        self.admit()
