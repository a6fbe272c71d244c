# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The helper's talk with a scripted ptp4l, in set-ups that a guest's ptp4l 3.1 cannot show."""

import socket
import struct
import threading
import time

from harness import CellTestCase

DEFAULT, CURRENT, PARENT, PROPERTIES, PORT = range(0x2000, 0x2005)
TIME_STATUS, PORT_PROPERTIES = 0xc000, 0xc004
MASTER, SLAVE = 6, 9


class ScriptedPtp4l:
    """Answers as ptp4l 4.x does."""

    def __init__(self, path):
        self.ports = [SLAVE]
        self.read_only = False
        self.hardware = False
        self.offset_ns = 0
        self.frozen_ns = None
        self.repeats = 1
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.bind(str(path))
        self._thread = threading.Thread(target=self._serve)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *exception):
        self._socket.shutdown(socket.SHUT_RDWR)
        self._thread.join()
        self._socket.close()

    def _data(self, data_set, port):
        if data_set == PORT:
            return struct.pack(">8xHB15x", port, self.ports[port - 1])
        if data_set == PORT_PROPERTIES:
            return struct.pack(">8xHBBB3s", port, SLAVE, self.hardware, 2, b"lo")
        if data_set == TIME_STATUS:
            return struct.pack(">qq22xi8s", self.offset_ns, self.frozen_ns or time.time_ns(), 1,
                               b"\xab" * 8)
        return {DEFAULT: struct.pack(">2xH16x", len(self.ports)), CURRENT: bytes(18),
                PARENT: bytes(32), PROPERTIES: struct.pack(">hBx", 37, 0x08)}[data_set]

    def _serve(self):
        while (message := self._socket.recvfrom(256))[0]:
            request, client = message
            port, data_set = struct.unpack_from(">H8xH", request, 42)
            if data_set == PORT_PROPERTIES and self.read_only:
                tlv = struct.pack(">HHHH4x", 2, 8, 6, data_set)
            else:
                data = self._data(data_set, port)
                tlv = struct.pack(">HHH", 1, 2 + len(data), data_set) + data
            reply = (struct.pack(">BBH", request[0], 0x12, 48 + len(tlv)) + request[4:46]
                     + b"\2\0" + tlv)
            try:
                for _ in range(self.repeats):
                    self._socket.sendto(reply, client)
            except OSError:
                pass  # the helper has reconnected


class Ptp(CellTestCase):
    def setUp(self):
        super().setUp()
        self.helper = self.cell({"time": {"source": "ptp", "ptp_socket": "ptp4l",
                                          "holdover_secs": 1}}, cloud=False)
        self.ptp4l = self.enterContext(ScriptedPtp4l(self.helper.dir / "ptp4l"))

    def wait_for(self, member, text):
        if not self.helper.running():
            self.helper.start()
        self.helper.wait(lambda: text in self.helper.status().get("time", {}).get(member, ""),
                         f"{text!r} in the time job's {member}")

    def reconfigure(self, **settings):
        self.helper.configure({"time": settings}).reload()

    def test_a_boundary_clock_counts_while_any_port_is_slave(self):
        self.ptp4l.ports = [MASTER, SLAVE, MASTER]
        self.ptp4l.repeats = 2
        self.wait_for("reference", "ababab.abab.ababab in domain 0, software")
        self.ptp4l.ports = [MASTER] * 3
        self.wait_for("fault", "port 1 is MASTER")

    def test_the_read_only_socket_needs_the_interface(self):
        self.ptp4l.read_only = True
        self.wait_for("fault", "set time.ptp_interface")
        self.reconfigure(ptp_interface="no-such0")
        self.wait_for("fault", "no-such0: No such device")
        self.reconfigure(ptp_interface="lo")
        self.wait_for("reference", "software")
        self.reconfigure(ptp_timestamping="hardware")
        self.wait_for("fault", "lo has no PHC")

    def test_hardware_timestamps_never_vouch_for_the_system_clock(self):
        self.ptp4l.hardware = True
        self.wait_for("fault", "lo has no PHC")
        self.reconfigure(ptp_timestamping="software")
        self.wait_for("fault", "contrary to time.ptp_timestamping")

    def test_slave_is_not_enough(self):
        self.ptp4l.offset_ns = 600_000_000
        self.wait_for("fault", "over time.max_offset_ms (500)")
        self.ptp4l.offset_ns = 0
        self.wait_for("reference", "PTP grandmaster")
        self.ptp4l.frozen_ns = time.time_ns()
        self.wait_for("fault", "no Sync has come for")
