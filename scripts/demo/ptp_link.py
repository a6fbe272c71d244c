# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Real ptp4l daemons on the two ends of a veth pair. For a guest only: ptp4l steers the clock."""

import os
import subprocess
from pathlib import Path

GRANDMASTER_END = "ptp-gm"
CLIENT_END = "ptp-robot"
QUICK = ["--logSyncInterval", "-3", "--logAnnounceInterval", "-2", "--logMinDelayReqInterval", "-2",
         "--announceReceiptTimeout", "8", "--tx_timestamp_timeout", "1000",
         "--clock_servo", "linreg"]
# Where both ends read one system clock, a servo would chase an offset that it cannot change.
SHARED_CLOCK = ["--max_frequency", "1", "--first_step_threshold", "0"]


class PtpLink:
    def __init__(self, folder: Path, domain: int = 0) -> None:
        if "INTENDED_KO" not in os.environ:
            raise RuntimeError("ptp4l may run in a guest only; use scripts/vm")
        self.folder = folder
        self.domain = domain
        self.socket = folder / CLIENT_END
        self._daemons: dict[str, subprocess.Popen[bytes]] = {}
        subprocess.run(["ip", "-batch", "-"], check=True, text=True, input=(
            f"link add {GRANDMASTER_END} type veth peer name {CLIENT_END}\n"
            f"link set {GRANDMASTER_END} up\nlink set {CLIENT_END} up\n"))

    def __enter__(self) -> "PtpLink":
        return self

    def __exit__(self, *exception: object) -> None:
        for end in list(self._daemons):
            self.stop(end)
        subprocess.run(["ip", "link", "del", GRANDMASTER_END], check=True)

    def start(self, end: str, *options: str) -> None:
        with (self.folder / f"{end}.log").open("ab") as log:
            self._daemons[end] = subprocess.Popen(
                ["ptp4l", "-2", "-S", "-m", "-q", "-i", end, "--domainNumber", str(self.domain),
                 "--uds_address", str(self.folder / end), *QUICK, *options],
                stdin=subprocess.DEVNULL, stdout=log, stderr=log)

    def start_grandmaster(self) -> None:
        self.start(GRANDMASTER_END, "--masterOnly", "1")

    def start_client(self, servo: list[str] = SHARED_CLOCK) -> None:
        self.start(CLIENT_END, "-s", *servo)

    def stop(self, end: str) -> None:
        daemon = self._daemons.pop(end)
        daemon.kill()
        daemon.wait()
