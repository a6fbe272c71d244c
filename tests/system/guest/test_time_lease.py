# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The time lease against a helper that stops, and a system clock that is stepped and slewed."""

import signal
import time

from harness import wait_until
from time_case import MS, SEC, TimeTestCase, slew


class Lease(TimeTestCase):
    def system_time_is_attested(self):
        status = self.device.status()
        return status.gate == "ok" and abs(status.now_ms - time.time_ns() // MS) < 100

    def test_a_stopped_or_killed_helper_closes_the_gate_within_the_holdover(self):
        self.start(source="system", holdover_secs=2)
        self.helper.wait_log("DEVELOPMENT ONLY")
        for number in (signal.SIGSTOP, signal.SIGKILL):
            self.admit()
            self.helper.send_signal(number)
            self.assertLessEqual(self.device.status().lease_left_ns, 2 * SEC)
            wait_until(lambda: self.device.status().gate == "time_untrusted", "the gate to close")
            self.assertEqual(self.device.check().reason, "time_untrusted")
            self.helper.send_signal(signal.SIGCONT)

    def test_the_lease_lasts_the_holdover_and_outlives_the_helper(self):
        self.start(source="system", holdover_secs=300)
        self.admit()
        self.assertEqual(self.helper.stop(), 0)
        grant = self.device.check()
        self.assertEqual(grant.reason, "ok")
        self.assertEqual(grant.deadline_ns, self.device.status().lease_raw_ns + 300 * SEC)

    def test_an_excursion_closes_the_gate_and_leaves_no_trace(self):
        self.start(source="system", settle_secs=600)
        token = self.admit()
        for secs in (3600, -3600):
            self.assert_no_token_outlives(lambda: self.set_clock(secs),
                                          lambda: self.device.status().gate == "time_untrusted")
            self.wait_fault(f"moved by {'+' if secs > 0 else '-'}3")
            self.set_clock(0)
            self.helper.wait(lambda: self.device.reason(token) == "ok", "the old token")
            self.assertLess(self.device.status().floor_ms * MS, self.true_ns() + SEC)

    def test_a_step_back_that_stays_voids_older_tokens_even_across_a_restart(self):
        self.start(source="system", settle_secs=1)
        token = self.admit()

        def disturb():
            self.helper.kill()
            self.set_clock(-2)
            self.helper.start()

        self.assert_no_token_outlives(disturb, self.system_time_is_attested)
        self.helper.wait(lambda: self.device.reason(token) == "expired", "the old token to be void")
        self.cloud.issuer.now_ms = lambda: time.time_ns() // MS
        self.admit()

    def test_a_step_forward_that_stays_is_adopted(self):
        self.start(source="system", settle_secs=1)
        token = self.admit(ttl_ms=300_000)
        self.set_clock(400)
        self.helper.wait(lambda: self.device.reason(token) == "expired", "the new time")
        self.helper.wait_log("adopted the source's move by +")

    def test_a_slew_either_way_lengthens_no_token(self):
        self.start(source="system", settle_secs=1)
        self.assert_no_token_outlives(lambda: slew(-10),
                                      lambda: self.device.status().gate == "time_untrusted")
        slew(0)
        self.helper.wait(self.system_time_is_attested, "the slewed clock to be adopted")
        self.set_clock(0)
        self.wait_renewal()
        self.helper.wait(self.system_time_is_attested, "true time to be adopted")
        self.assert_no_token_outlives(lambda: slew(10))
