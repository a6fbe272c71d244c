# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Keys from the cloud to the kernel: rotation, misses, bad replies, restarts and age."""

import base64
import json
import subprocess
import time

from cloud import JWKS_PATH, Fault
from harness import CellTestCase, load_module

COOL_DOWN_SECS = 10


def with_kid(token, kid):
    header = base64.urlsafe_b64encode(json.dumps({"alg": "RS256", "kid": kid}).encode())
    return header.decode().rstrip("=") + token[token.index("."):]


class Keys(CellTestCase):
    base_config = {"time": {"holdover_secs": 120}}  # a busy emulator can stall for seconds

    def restart(self, cell, device):
        """Kills the helper and waits until the next one has sent its own snapshot."""
        cell.kill()
        generation = device.status().trust_generation
        cell.start().wait(lambda: device.status().trust_generation > generation, "a snapshot")

    def test_a_rotation_denies_nothing_and_a_withdrawal_ends_the_grant(self):
        cell = self.cell({"jwks": {"refresh_interval_secs": 1}}).start().wait_open()
        old, new, probe = self.device(), self.device(), self.device()
        old_token = self.cloud.mint()
        self.assertEqual(old.reason(old_token), "ok")

        self.cloud.rotate()
        cell.wait(lambda: self.assertEqual(probe.reason(old_token), "ok")
                  or probe.status().keys == 2, "the new key")
        self.assertEqual(new.reason(self.cloud.mint()), "ok")
        self.assertEqual(probe.status().kid_misses, 0)
        self.assertEqual(old.check().reason, "ok")

        self.cloud.issuer.withdraw("key-1")
        self.assertTrue(old.wait_end(90))
        self.assertEqual(probe.reason(old_token), "unknown_key")
        self.assertEqual(new.check().reason, "ok")

        def changes():
            run = cell.ctl("audit", "export", "--config", cell.config_path)
            return [(event["added"], event["removed"])
                    for event in map(json.loads, run.stdout.splitlines())
                    if event.get("event") == "keys_changed"]

        cell.wait(lambda: changes() == [(["key-1"], []), (["key-2"], []), ([], ["key-1"])])

    def test_a_thousand_unknown_kids_cause_one_fetch(self):
        cell = self.cell().start().wait_open()
        device = self.device()
        self.cloud.rotate()
        token = self.cloud.mint()
        strangers = [with_kid(token, f"stranger-{number}") for number in range(1000)]
        before, started = self.cloud.count(JWKS_PATH), time.monotonic()

        self.assertEqual(device.reason(strangers[0]), "unknown_key")
        cell.wait(lambda: device.status().keys == 2, "the fetch for the miss")
        for number, stranger in enumerate(strangers):
            self.assertEqual(device.reason(stranger), "unknown_key")
            if number % 100 == 0:
                time.sleep(0.15)  # spreads the misses over several of the helper's looks
        self.assertEqual(device.reason(token), "ok")

        fetches = self.cloud.count(JWKS_PATH) - before
        self.assertIn(fetches, range(1, 2 + int(time.monotonic() - started) // COOL_DOWN_SECS))

    def test_bad_replies_leave_the_cache_whole(self):
        cell = self.cell().start().wait_open()
        device, cloud = self.device(), self.cloud
        cache = cell.dir / "jwks.cache"
        whole, fresh_until_ms = cache.read_bytes(), device.status().keys_fresh_until_ms
        token = cloud.mint()
        cloud.issuer.withdraw("key-1")  # so that a reply that got through would show
        for fault in (Fault.status(503), Fault.html(), Fault.cut_off(), Fault.hang()):
            cloud.inject(JWKS_PATH, fault, times=1)
        cloud.inject(JWKS_PATH, Fault.drop())

        for cause in ("HTTP 503", "JSON", "bytes", "timed out", "certificate"):
            if cause == "certificate":
                cloud.use_bad_certificate()
            cell.reload()
            cell.wait_log(cause)
            self.assertEqual(cache.read_bytes(), whole, cause)
            self.assertEqual(device.reason(token), "ok", cause)
            self.assertEqual(device.status().keys_fresh_until_ms, fresh_until_ms, cause)

    def test_a_cell_boots_offline_until_max_offline_secs(self):
        cell = self.cell().start().wait_open()
        with self.device() as device:
            fresh_until_ms = device.status().keys_fresh_until_ms
        self.cloud.go_offline()
        cell.kill()
        load_module()
        cell.start().wait_open()
        flying, probe = self.device(), self.device()
        self.assertEqual(probe.status().keys_fresh_until_ms, fresh_until_ms)
        self.assertEqual(flying.reason(self.cloud.mint()), "ok")

        cell.configure({"jwks": {"max_offline_secs": 1}}).reload()
        cell.wait_gate("keys_stale")
        self.assertEqual(probe.reason(self.cloud.mint()), "keys_stale")
        self.assertEqual((flying.check().reason, flying.page_reason()), ("ok", "ok"))
        self.assertIn("stale", cell.job_status("keys")["fault"])

    def test_a_token_in_flight_outlives_the_keys_and_the_gate_reopens(self):
        cell = self.cell({"jwks": {"max_offline_secs": 4}}).start()
        flying = self.device()
        cell.wait(lambda: flying.reason(self.cloud.mint(ttl_ms=8000)) == "ok", "a grant")
        self.cloud.go_offline()
        cell.wait_gate("keys_stale")
        self.assertTrue(flying.wait_end(90))
        self.assertEqual(flying.check().reason, "expired")
        self.cloud.go_online()
        cell.wait(lambda: flying.reason(self.cloud.mint()) == "ok", "the gate to reopen")

    def test_a_restart_keeps_a_key_that_could_not_be_cached(self):
        cell = self.cell({"jwks": {"cache_path": "disk/jwks.cache"}})
        disk = cell.dir / "disk"
        disk.mkdir()
        subprocess.run(["mount", "-t", "tmpfs", "none", disk], check=True)
        self.addCleanup(subprocess.run, ["umount", "-l", disk])
        cell.start().wait_open()
        subprocess.run(["mount", "-o", "remount,size=4k", disk], check=True)
        old_token = self.cloud.mint()
        self.cloud.rotate()
        self.cloud.issuer.withdraw("key-1")
        device, token = self.device(), self.cloud.mint()
        cell.wait(lambda: device.reason(token) == "ok", "the new key")
        self.assertIn("No space left", cell.job_status("keys")["warning"])

        self.cloud.go_offline()
        self.restart(cell, device)
        self.assertEqual(device.check().reason, "ok")
        self.assertEqual(device.reason(old_token), "unknown_key")
        subprocess.run(["mount", "-o", "remount,size=1m", disk], check=True)
        cell.wait_log("the key cache is written again")

    def test_a_restart_without_a_cache_waits_for_its_fetch(self):
        cell = self.cell().start().wait_open()
        device = self.device()
        self.assertEqual(device.reason(self.cloud.mint()), "ok")
        (cell.dir / "jwks.cache").unlink()
        self.cloud.route("GET", JWKS_PATH,
                         lambda request: time.sleep(1.5) or self.cloud.issuer.serve_jwks(request))
        self.restart(cell, device)
        self.assertEqual(device.check().reason, "ok")
