# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""/dev/intended from Python, as uapi/intended/device.h lays it out, with no process to start."""

import ctypes
import fcntl
import mmap
import os
import re
import select
import struct
import time

from .system import ROOT

U32, U64 = ctypes.c_uint32, ctypes.c_uint64
STRING = ctypes.c_char * 256
REASONS = {int(number): name for number, name in re.findall(
    r'X\((\d+), \w+, "(\w+)"', (ROOT / "uapi/intended/reasons.h").read_text())}
EXPECT_CODE = 1


def fields(kind, names):
    return [(name, kind) for name in names.split()]


def named(field):
    return property(lambda self: REASONS[getattr(self, field)])


class Request(ctypes.Structure):
    _fields_ = [("token", U64), *fields(U32, "token_len flags"),
                *fields(U64, "expect_state expect_actor"),
                *fields(U32, "expect_state_len expect_actor_len expect_code reserved0"),
                ("detail", U64), ("reserved", U64 * 3)]


class Verdict(ctypes.Structure):
    _fields_ = [*fields(U32, "allow reason_number code flags"),
                *fields(U64, "grant_id late_ms end_ms"), ("reserved", U64 * 3),
                *fields(STRING, "safe_default jti")]
    reason = named("reason_number")


class Verify(ctypes.Structure):
    _fields_ = [("request", Request), ("verdict", Verdict)]


class Grant(ctypes.Structure):
    _fields_ = [*fields(U32, "allow reason_number code reserved0"),
                *fields(U64, "grant_id deadline_ns"), ("reserved", U64 * 2)]
    reason = named("reason_number")


class Status(ctypes.Structure):
    _fields_ = [*fields(U64, "features instance"),
                *fields(U32, "gate_number closed helper_attached open_files"),
                *fields(U64, "now_ms bound_ns lease_left_ns lease_utc_ns lease_raw_ns "
                             "lease_bound_ns floor_ms trust_generation keys_fresh_until_ms"),
                *fields(U32, "issuers keys codes revocations"),
                *fields(U64, "revocation_bytes kid_misses audit_next"),
                *fields(U32, "audit_pending audit_capacity"),
                *fields(ctypes.c_char * 32, "engine version"), ("reserved", U64 * 16)]
    gate = named("gate_number")


class Device:
    """One open file, and so one grant. Reasons are given by name: "ok", "revoked"."""

    def __init__(self):
        self.fd = os.open("/dev/intended", os.O_RDONLY)
        self._page = None

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.close()

    def close(self):
        if self._page:
            self._page.close()
        if self.fd >= 0:
            os.close(self.fd)
        self.fd, self._page = -1, None

    def _ioctl(self, number, data, writes=False):
        direction = 3 if writes else 2
        fcntl.ioctl(self.fd, direction << 30 | ctypes.sizeof(data) << 16 | 0xbd << 8 | number, data)
        return data

    def verify(self, token, expect_code=None):
        text = ctypes.create_string_buffer(token.encode() if isinstance(token, str) else token)
        request = Request(ctypes.addressof(text), len(text) - 1)
        if expect_code is not None:
            request.flags, request.expect_code = EXPECT_CODE, expect_code
        return self._ioctl(0x01, Verify(request), writes=True).verdict

    def reason(self, token):
        return self.verify(token).reason

    def check(self):
        """The grant, through the ioctl."""
        return self._ioctl(0x02, Grant())

    def status(self):
        return self._ioctl(0x03, Status())

    def page_reason(self):
        """What the mapped page says of the grant: "ok" while it stands."""
        self._page = self._page or mmap.mmap(self.fd, mmap.PAGESIZE, prot=mmap.PROT_READ)
        while True:
            sequence, = struct.unpack_from("I", self._page)
            deadline_ns, _, _, reason = struct.unpack_from("QQII", self._page,
                                                           32 + 32 * (sequence & 1))
            now_ns = time.clock_gettime_ns(time.CLOCK_MONOTONIC_RAW)
            if struct.unpack_from("I", self._page) == (sequence,):
                return "ok" if now_ns < deadline_ns else REASONS[reason]

    def wait_end(self, timeout_secs):
        """Sleeps in poll() until no grant stands. Returns False if the time ran out first."""
        watch = select.poll()
        watch.register(self.fd, select.POLLIN)
        return bool(watch.poll(timeout_secs * 1000))
