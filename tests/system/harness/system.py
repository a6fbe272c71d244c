# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Where things are, the module, and waiting."""

import os
import socket
import subprocess
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
BIN = Path(os.environ.get("INTENDED_BIN", ROOT / "build" / "bin"))
IN_GUEST = "INTENDED_KO" in os.environ
TIMEOUT_SECS = 90


def wait_until(condition, what=None, timeout=TIMEOUT_SECS, interval=0.05):
    """Returns the first true result of condition(); fails the test if none comes in time."""
    deadline = time.monotonic() + timeout
    while True:
        late = time.monotonic() > deadline
        result = condition()
        if result:
            return result
        if late:
            raise AssertionError(f"waited {timeout} s in vain for {what or condition}")
        time.sleep(interval)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def unload_module():
    assert IN_GUEST, "the module is loaded in a guest only"
    if Path("/sys/module/intended").exists():
        wait_until(lambda: Path("/sys/module/intended/refcnt").read_text().strip() == "0",
                   "the module's last user to go")
        subprocess.run(["rmmod", "intended"], check=True)


def load_module(*parameters):
    """Loads the module afresh: to the helper, that is a reboot."""
    unload_module()
    subprocess.run(["insmod", os.environ["INTENDED_KO"], *parameters], check=True)
    wait_until(Path("/dev/intended").exists, "/dev/intended")
