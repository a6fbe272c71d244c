# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""A PTP grandmaster and an NTP server with a clock of their own, for real clients to follow.

A guest has one system clock, so a second ptp4l or chronyd would be stepped along with the first.
"""

import multiprocessing
import select
import socket
import struct

from time_case import MS, SEC, raw_ns

PTP_ETHERTYPE = 0x88f7
PTP_MULTICAST = bytes.fromhex("011b19000000")
SYNC, DELAY_REQ, DELAY_RESP, ANNOUNCE = 0x0, 0x1, 0x9, 0xb
IDENTITY = bytes.fromhex("020000fffe000001")
UTC_OFFSET_SECS = 37
PTP_TIMESCALE_WITH_VALID_OFFSET = 0x0c
NTP_EPOCH_SECS = 2208988800
NTP_PORT = 11123


class Server:
    """Serves the raw clock plus `epoch_ns`, from a process of its own."""

    def __init__(self, epoch_ns):
        self._epoch_ns = multiprocessing.RawValue("q", epoch_ns)
        self._process = None

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        if self._process:
            self.stop()

    def start(self):
        self._process = multiprocessing.Process(target=self.serve, daemon=True)
        self._process.start()

    def stop(self):
        self._process.kill()
        self._process.join()

    def step(self, secs):
        self._epoch_ns.value += secs * SEC

    def now_ns(self):
        return self._epoch_ns.value + raw_ns()


class Grandmaster(Server):
    """One-step, over Ethernet, on the PTP timescale."""

    def __init__(self, epoch_ns, interface):
        super().__init__(epoch_ns + UTC_OFFSET_SECS * SEC)
        self._address = (interface, PTP_ETHERTYPE, 0, 0, PTP_MULTICAST)

    def _send(self, link, kind, sequence, rest=b""):
        header = struct.pack(">BBHBxH12x8sHHBb", kind, 2, 44 + len(rest), 0,
                             PTP_TIMESCALE_WITH_VALID_OFFSET, IDENTITY, 1, sequence & 0xffff, 5, -3)
        link.sendto(header + struct.pack(">2xII", *divmod(self.now_ns(), SEC)) + rest,
                    self._address)

    def serve(self):
        link = socket.socket(socket.AF_PACKET, socket.SOCK_DGRAM)
        link.bind(self._address[:2])
        announce = struct.pack(">hxBBBHB8sHB", UTC_OFFSET_SECS, 1, 6, 0x21, 0xffff, 1, IDENTITY, 0,
                               0x20)
        sequence = due_ns = 0
        while True:
            if select.select([link], [], [], max(0, due_ns - raw_ns()) / SEC)[0]:
                request = link.recv(256)
                if request[0] & 0x0f == DELAY_REQ:
                    self._send(link, DELAY_RESP, int.from_bytes(request[30:32]), request[20:30])
                continue
            sequence, due_ns = sequence + 1, raw_ns() + 125 * MS
            self._send(link, SYNC, sequence)
            self._send(link, ANNOUNCE, sequence, announce)


class NtpServer(Server):
    """Stratum 1, on loopback."""

    def serve(self):
        link = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        link.bind(("127.0.0.1", NTP_PORT))
        while True:
            request, client = link.recvfrom(256)
            now = ((self.now_ns() + NTP_EPOCH_SECS * SEC << 32) // SEC) % 2**64
            link.sendto(struct.pack(">BBBbII4sQ8sQQ", 0x24, 1, request[2], -20, 0, 1, b"TEST",
                                    (now - 2**32) % 2**64, request[40:48], now, now), client)
