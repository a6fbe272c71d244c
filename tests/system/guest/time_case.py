# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""What the time tests share: a true time that no test disturbs, and ways to disturb the rest."""

import ctypes
import struct
import tempfile
import time
from pathlib import Path

from harness import IN_GUEST, CellTestCase
from harness.device import Device

MS, SEC = 10**6, 10**9
ADJ_FREQUENCY, ADJ_TICK = 0x0002, 0x4000
TICK_AT = 88  # in a 64-bit struct timex


def raw_ns():
    return time.clock_gettime_ns(time.CLOCK_MONOTONIC_RAW)


def slew(percent):
    """Runs the system clock this much too fast."""
    assert IN_GUEST, "clocks are steered in a guest only"
    timex = ctypes.create_string_buffer(256)
    struct.pack_into("I", timex, 0, ADJ_FREQUENCY | ADJ_TICK)
    struct.pack_into("q", timex, TICK_AT, 10000 + 100 * percent)
    assert ctypes.CDLL(None).adjtimex(timex) >= 0


class TimeTestCase(CellTestCase):
    def setUp(self):
        assert IN_GUEST, "clocks are steered in a guest only"
        super().setUp()
        self.epoch_ns = max(time.time_ns() - raw_ns() for _ in range(5))
        self.addCleanup(self.set_clock, 0)
        self.addCleanup(slew, 0)
        self.cloud.issuer.now_ms = lambda: self.true_ns() // MS
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.device = self.enterContext(Device())

    def true_ns(self):
        return self.epoch_ns + raw_ns()

    def set_clock(self, wrong_by_secs):
        time.clock_settime_ns(time.CLOCK_REALTIME, self.true_ns() + int(wrong_by_secs * SEC))

    def start(self, **time_settings):
        self.helper = self.cell({"time": time_settings}).start()

    def wait_gate(self, reason):
        self.helper.wait(lambda: self.device.status().gate == reason, f"the gate to be {reason}")

    def wait_renewal(self):
        since_ns = raw_ns()
        self.helper.wait(lambda: self.device.status().lease_raw_ns > since_ns, "a renewal")

    def wait_fault(self, text):
        self.helper.wait(lambda: text in self.helper.status().get("time", {}).get("fault", ""),
                         f"{text!r} in the status")

    def admit(self, **claims):
        def admitted():
            token = self.cloud.mint(**claims)
            return self.device.reason(token) == "ok" and token

        return self.helper.wait(admitted, "a token to be admitted")

    def assert_attests_true_time(self):
        """Within the bound, and what the test's own servers add to it."""
        def read():
            before_ns, status, after_ns = self.true_ns(), self.device.status(), self.true_ns()
            return status.now_ms and (before_ns, status, after_ns)

        before_ns, status, after_ns = self.helper.wait(read, "attested time")
        error_ns = status.bound_ns + 50 * MS
        self.assertLessEqual(before_ns - error_ns, status.now_ms * MS)
        self.assertLessEqual(status.now_ms * MS, after_ns + error_ns)

    def assert_no_token_outlives(self, disturb, until=lambda: True):
        """Presents an expired token and a short one over and over, through a disturbance."""
        self.wait_gate("ok")
        now_ms = self.true_ns() // MS
        ends_ms = {self.cloud.mint(issuedAtMs=now_ms - 1100, ttl_ms=1000): now_ms - 100,
                   self.cloud.mint(issuedAtMs=now_ms, ttl_ms=2000): now_ms + 2000}
        disturb()

        def over():
            done = self.true_ns() > (now_ms + 2500) * MS and until()
            for token, end_ms in ends_ms.items():
                overdue_ms = self.true_ns() // MS - end_ms
                if self.device.reason(token) == "ok":
                    self.assertLess(overdue_ms, 30, "a token outlived its end")
            return done

        self.helper.wait(over, "the disturbance to pass", interval=0.02)
