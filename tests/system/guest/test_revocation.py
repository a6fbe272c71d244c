# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Revocations from the cloud and from intendedctl, through reboots, a full disk and edits."""

import subprocess
import sys
import time

from cloud import FEED_PATH, Reply
from harness import CellTestCase, load_module

EXIT_TAMPERED = 3


def revoke(cell, *arguments):
    cell.wait(lambda: cell.ctl("revoke", *arguments).returncode == 0, "a stored revocation")


class Revocation(CellTestCase):
    base_config = {"time": {"holdover_secs": 120}}  # a busy emulator can stall for seconds

    def granted(self, **claims):
        device = self.device()
        self.assertEqual(device.reason(self.cloud.mint(**claims)), "ok")
        self.assertFalse(device.wait_end(0))
        return device

    def assert_revoked(self, device, timeout_secs):
        self.assertTrue(device.wait_end(timeout_secs))
        self.assertEqual((device.check().reason, device.page_reason()), ("revoked", "revoked"))

    def assert_never_admitted(self, cell, token):
        """Presents the token without pause, from before the helper starts until the gate opens."""
        device = self.device()

        def settled():
            reason = device.reason(token)
            self.assertNotEqual(reason, "ok")
            return reason == "revoked"

        cell.start().wait(settled, interval=0.001)
        return device

    def test_the_cloud_ends_a_grant_at_the_next_poll(self):
        cell = self.cell().with_feed().start().wait_open()
        revoked, spared = self.granted(jti="a"), self.granted(jti="b")
        polled = []

        def serve(request):
            """Revokes at the worst moment, just after a poll, and answers only one more."""
            polled.append(time.monotonic())
            reply = self.cloud.feed.serve(request)
            if len(polled) == 1:
                self.cloud.revoke("a")
            return reply if len(polled) <= 2 else Reply(500)

        self.cloud.route("GET", FEED_PATH, serve)
        self.assert_revoked(revoked, 90)
        print(f"revoked after {time.monotonic() - polled[0]:.2f} s (emulated)", file=sys.stderr)
        self.assertEqual(spared.check().reason, "ok")

        # Emulated time is erratic, so the interval is judged by the shortest one.
        self.cloud.route("GET", FEED_PATH, lambda request: polled.append(time.monotonic())
                         or self.cloud.feed.serve(request))
        cell.wait(lambda: any(b - a < 3 for a, b in zip(polled, polled[1:])), "a poll within 3 s")
        self.cloud.revoke_key("key-1")
        self.assert_revoked(spared, 90)
        self.assertEqual(spared.reason(self.cloud.mint()), "revoked")

    def test_local_revocations_act_at_once_and_survive_a_reboot(self):
        self.cloud.rotate()
        cell = self.cell().start().wait_open()
        self.cloud.go_offline()
        tokens = [self.cloud.mint(jti="a"), self.cloud.mint(), self.cloud.mint(kid="key-1")]
        for token, arguments in zip(tokens, (["a"], [tokens[1]], ["--key", "key-1"])):
            with self.device() as device:
                self.assertEqual(device.reason(token), "ok")
                revoke(cell, *arguments)
                self.assert_revoked(device, 0)

        cell.kill()
        load_module()
        device = self.assert_never_admitted(cell, tokens[0])
        self.assertEqual([device.reason(token) for token in [*tokens, self.cloud.mint()]],
                         ["revoked", "revoked", "revoked", "ok"])

    def test_a_long_store_is_loaded_before_any_token_is_admitted(self):
        for number in range(20_000):
            self.cloud.revoke(f"jti-{number}")
        cell = self.cell().with_feed().start().wait_open()
        cell.wait(lambda: "sync_age_secs" in cell.job_status("keys")["feed"], interval=0.5)
        revoke(cell, "last")
        cell.kill()
        self.cloud.go_offline()
        load_module()
        cell.configure({"cloud": {"api_key_file": None}})
        device = self.assert_never_admitted(cell, self.cloud.mint(jti="last"))
        self.assertEqual(device.status().revocations, 20_001)

    def test_a_full_disk_delays_no_revocation_and_is_no_tampering(self):
        cell = self.cell({"jwks": {"cache_path": "disk/jwks.cache"},
                          "cloud": {"revocation_poll_ms": 200}}).with_feed()
        disk = cell.dir / "disk"
        disk.mkdir()
        subprocess.run(["mount", "-t", "tmpfs", "-o", "size=4k", "none", disk], check=True)
        self.addCleanup(subprocess.run, ["umount", "-l", disk])
        (disk / "filler").write_bytes(bytes(4096))
        cell.start().wait_open()

        with self.granted(jti="cloud") as device:
            self.cloud.revoke("cloud")
            self.assert_revoked(device, 90)
        with self.granted(jti="local") as device:
            run = cell.ctl("revoke", "local")
            self.assertEqual(run.returncode, 1)
            self.assertIn("No space left", run.stderr)
            self.assert_revoked(device, 0)

        subprocess.run(["mount", "-o", "remount,size=1m", disk], check=True)
        cell.wait_log("revocations are stored again").wait_log("the key cache is written again")
        cell.kill()
        self.cloud.go_offline()
        load_module()
        device = self.assert_never_admitted(cell, self.cloud.mint(jti="local"))
        self.assertEqual(device.reason(self.cloud.mint(jti="cloud")), "revoked")

    def test_an_edited_store_latches_the_gate(self):
        cell = self.cell().start().wait_open()
        revoke(cell, "a")
        cell.stop()
        (cell.dir / "jwks.cache.revocations.0").write_bytes(b"")
        self.assertEqual(cell.start().wait_exit(), EXIT_TAMPERED)
        self.assertEqual(self.device().reason(self.cloud.mint(jti="a")), "tampered")
