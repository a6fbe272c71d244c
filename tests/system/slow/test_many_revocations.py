# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""As many revocations as the kernel can hold, and one more."""

import re
import subprocess
import time
import unittest
from pathlib import Path

from cloud import FEED_PATH, Fault, Reply
from harness import IN_GUEST, ROOT, CellTestCase, load_module

ENTRIES = 1_000_000
PAGE = 1000
MEMORY_LIMIT_KIB = 64 * 1024


def serve_many(request):
    first = int(request.query.get("cursor", 0)) if request.query["since"] == "0" else ENTRIES
    end = min(first + PAGE, ENTRIES)
    return Reply.json({"revocations": [{"jti": f"jti-{n}"} for n in range(first, end)],
                       "nextCursor": str(end) if end < ENTRIES else None, "asOfMs": 1})


class Helper(CellTestCase):
    def wait_stored(self, cell, what):
        started = time.monotonic()
        cell.wait(lambda: (cell.job_status("keys") or {}).get("revocations_stored") == ENTRIES,
                  what, timeout=900, interval=0.2)
        status = Path(f"/proc/{cell.process.pid}/status").read_text()
        peak_kib = int(re.search(r"VmHWM:\s*(\d+)", status)[1])
        print(f"{what}: {time.monotonic() - started:.1f} s, peak memory {peak_kib} KiB")
        self.assertLess(peak_kib, MEMORY_LIMIT_KIB)

    def test_a_million_fit_and_one_more_is_appended(self):
        self.cloud.route("GET", FEED_PATH, serve_many)
        cell = self.cell().with_feed().start()
        self.wait_stored(cell, "the first sync")
        self.assertEqual(cell.stop(), 0)
        self.wait_stored(cell.start(), "a restart")

        # The second command is answered only after any rewrite that was due at the start.
        cell.wait(lambda: cell.ctl("revoke", "one").returncode == 0)
        cell.wait(lambda: cell.ctl("revoke", "two").returncode == 0)
        log, = cell.dir.glob("jwks.cache.revocations.[01]")
        before = log.stat()
        self.assertEqual(cell.ctl("revoke", "three").returncode, 0)
        after = log.stat()
        self.assertEqual((after.st_ino, after.st_size), (before.st_ino, before.st_size + 24))


class Kernel(CellTestCase):
    base_config = {"time": {"holdover_secs": 120}}

    def test_at_the_limit(self):
        if not IN_GUEST:
            subprocess.run([ROOT / "scripts/vm", "--", "env", "PYTHONPATH=scripts:tests/system",
                            "/usr/bin/python3", __file__, "Kernel"], cwd=ROOT, check=True)
            return
        self.cloud.route("GET", FEED_PATH, serve_many)
        cell = self.cell().with_feed().start()
        cell.wait(lambda: (cell.job_status("keys") or {}).get("revocations_stored") == ENTRIES,
                  "the first sync", timeout=3000, interval=5)
        cell.kill()
        load_module()

        cell.start()
        device, revoked = self.device(), self.cloud.mint(jti=f"jti-{ENTRIES - 1}", ttl_ms=10**7)
        cell.wait(lambda: self.assertNotEqual(device.reason(revoked), "ok")
                  or device.status().gate == "ok", "the gate to open", timeout=900)
        self.assertEqual(device.reason(revoked), "revoked")
        self.assertEqual(device.reason(self.cloud.mint()), "ok")

        run = cell.ctl("revoke", "one more")
        self.assertEqual(run.returncode, 2)
        self.assertIn("limit of 1000000", run.stderr)
        self.assertEqual(device.status().gate, "ok")

        self.cloud.revoke("one more")
        self.cloud.route("GET", FEED_PATH, self.cloud.feed.serve)
        cell.wait_gate("keys_stale")
        self.assertIn("does not fit", cell.job_status("keys")["fault"])
        self.assertEqual(cell.stop(), 0)
        generation = device.status().trust_generation
        self.cloud.inject(FEED_PATH, Fault.status(503))
        cell.start().wait(lambda: device.status().trust_generation > generation, timeout=900)
        self.assertEqual(device.reason(self.cloud.mint()), "keys_stale")
        self.cloud.heal()
        self.cloud.route("GET", FEED_PATH, serve_many)
        cell.wait_open()


if __name__ == "__main__":
    unittest.main()
