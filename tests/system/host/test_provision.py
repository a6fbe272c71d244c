# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Tampering, provisioning and upgrades on a cell with a key file."""

import hashlib
import json
import os
import shutil
import subprocess
import unittest

from harness import BIN
from harness.audit import sql
from harness.tampering import TamperTestCase, changed_helper, events, flip_bit

HELPER = BIN / "intended-verifier"
NOBODY = 65534


class KeyFileTestCase(TamperTestCase):
    def setUp(self):
        super().setUp()
        self.robot = self.cell({"identity": {"tpm": "none"}}, cloud=False)
        self.dir = self.robot.dir


class NeverProvisioned(KeyFileTestCase):
    def test_starts_and_says_what_is_not_checked(self):
        status = self.runs(self.robot)
        self.assertIn("not hardware-anchored", status["warning"])
        self.assertIn("binary is not checked", status["warning"])
        self.assertEqual((self.dir / "root.key").stat().st_mode & 0o777, 0o600)
        self.runs(self.robot, changed_helper(self.dir))

    def test_an_installer_has_nothing_to_sign(self):
        self.assertIn("never provisioned", self.succeeds(self.robot, "sign-binary", HELPER))
        self.assertEqual(list(self.dir.glob("binary*")), [])

    def test_needs_a_name(self):
        self.robot.configure({"verifier": {"bound_actor_identity": None}})
        self.assertIn("bound_actor_identity: is required", self.check(self.robot).stderr)

    def test_a_lost_key_is_not_replaced(self):
        self.runs(self.robot)
        (self.dir / "root.key").rename(self.dir / "aside")
        self.refuses(self.robot, "there is no root.key")
        (self.dir / "aside").rename(self.dir / "root.key")
        self.runs(self.robot)

    def test_a_newer_key_file_is_refused(self):
        self.runs(self.robot)
        (self.dir / "root.key").write_text('{"version": 2}')
        self.refuses(self.robot, "newer version")


class Tampering(KeyFileTestCase):
    def test_each_change_latches_until_provisioning(self):
        def drop_signer(path):
            path.write_text(json.dumps({**json.loads(path.read_text()), "signer": ""}))

        self.succeeds(self.robot, "provision")
        self.runs(self.robot)
        for name, change, kind in (("jwks.cache", flip_bit, "key_cache"),
                                   ("time.mark", flip_bit, "time_mark"),
                                   ("time.mark", os.unlink, "time_mark"),
                                   ("root.key", drop_signer, "root_key"),
                                   ("binary.signatures", os.unlink, "binary"),
                                   ("binary.signatures", lambda p: flip_bit(p, -20), "binary"),
                                   ("audit.sqlite", os.unlink, "audit_chain")):
            with self.subTest(name=name, change=change):
                original = (self.dir / name).read_bytes()
                change(self.dir / name)
                self.latches(self.robot.start(), kind)
                (self.dir / name).write_bytes(original)
                self.latches(self.robot.start(), kind)
                self.succeeds(self.robot, "provision")
                self.runs(self.robot)
                self.assertEqual(events(self.robot, "provisioned")[0]["cleared_latch"]["kind"],
                                 kind)

    def test_the_event_is_in_the_chain_that_is_kept(self):
        self.succeeds(self.robot, "provision")
        self.latches(self.robot.start(changed_helper(self.dir)), "binary")
        self.assertIn("evidence/0001", self.succeeds(self.robot, "provision"))
        self.succeeds(self.robot, "provision")

        kept = ("--buffer", self.dir / "evidence/0001/audit.sqlite")
        self.succeeds(self.robot, "audit", "verify", *kept)
        self.assertEqual([event["kind"] for event in events(self.robot, "tampered", *kept)],
                         ["binary"])
        self.assertEqual(events(self.robot, "tampered"), [])

    def test_a_provisioned_chain_cannot_begin_again(self):
        buffer = self.dir / "audit.sqlite"

        def drop_tables():
            for table in "records", "head":
                sql(self.robot, f"DROP TABLE {table}")

        for erase in (lambda: os.truncate(buffer, 0)), drop_tables, buffer.unlink:
            self.succeeds(self.robot, "provision")
            erase()
            (self.dir / "audit.sqlite.anchor").unlink()
            self.latches(self.robot.start(), "audit_chain")
            [event] = events(self.robot, "tampered", "--buffer", f"{buffer}.tamper")
            self.assertEqual(event["kind"], "audit_chain")

    def test_a_disk_error_is_not_a_latch_file(self):
        failing = self.dir / "failing-disk"
        failing.write_text(f"#!/bin/sh\nexec strace -D -o /dev/null -P '{self.dir}/tampered' "
                           f"-e inject=%%stat:error=EIO '{HELPER}' \"$@\"\n")
        failing.chmod(0o755)
        if subprocess.run(["strace", "-D", "true"], capture_output=True).stderr.count(b"ptrace"):
            self.skipTest("this machine does not allow ptrace")
        self.refuses(self.robot, "cannot look for the latch", failing)
        self.runs(self.robot)

    def test_an_empty_latch_file_still_latches(self):
        self.runs(self.robot)
        (self.dir / "tampered").touch()
        self.latches(self.robot.start(), "unknown")


class Provisioning(KeyFileTestCase):
    def revoke(self):
        self.robot.start().wait_log("ready")
        self.succeeds(self.robot, "revoke", "--key", "stolen-key")
        self.assertEqual(self.robot.stop(), 0)
        [log] = self.dir.glob("jwks.cache.revocations.[01]")
        return log, log.read_bytes()

    def test_refuses_beside_a_running_helper(self):
        self.robot.start().wait_log("ready")
        key = (self.dir / "root.key").read_bytes()
        run = self.robot.ctl("provision")
        self.assertEqual(run.returncode, 2)
        self.assertIn("stop it first", run.stderr)
        self.assertEqual((self.dir / "root.key").read_bytes(), key)

    def test_does_not_bless_a_changed_binary(self):
        self.succeeds(self.robot, "provision")
        run = self.robot.ctl("provision", "--binary", changed_helper(self.dir))
        self.assertEqual(run.returncode, 2)
        self.assertIn("reinstall", run.stderr)
        self.assertTrue(self.runs(self.robot)["binary_checked"])

    def test_keeps_revocations(self):
        log, entries = self.revoke()
        self.assertRegex(self.succeeds(self.robot, "provision"), "revocations +kept")
        self.runs(self.robot)
        self.assertEqual(log.read_bytes(), entries)

    def test_drops_changed_revocations(self):
        log, _ = self.revoke()
        flip_bit(log)
        self.latches(self.robot.start(), "revocations")
        self.assertIn("DROPPED", self.succeeds(self.robot, "provision"))
        self.runs(self.robot)

    def test_may_be_killed_at_any_step(self):
        log, entries = self.revoke()
        for step in range(1, 100):
            run = subprocess.run(
                ["strace", "-o", os.devnull, "-e", "trace=/^rename",
                 "-e", f"inject=/^rename:signal=KILL:when={step}",
                 BIN / "intendedctl", "provision", "--config", self.robot.config_path],
                capture_output=True, text=True)
            if "ptrace" in run.stderr.lower():
                self.skipTest("this machine does not allow ptrace")
            if (self.dir / "evidence/pending").exists():
                self.refuses(self.robot, "provisioning was interrupted")
                self.succeeds(self.robot, "provision")
            self.runs(self.robot)
            self.assertEqual(log.read_bytes(), entries)
            if run.returncode == 0:
                break
        self.assertEqual(run.returncode, 0, run.stderr)
        self.assertGreater(step, 8)
        for buffer in self.dir.glob("evidence/*/audit.sqlite"):
            self.succeeds(self.robot, "audit", "verify", "--buffer", buffer)

    @unittest.skipIf(os.geteuid(), "needs root")
    def test_root_leaves_the_state_to_its_owner(self):
        state = self.dir / "state"
        state.mkdir()
        os.chown(state, NOBODY, NOBODY)
        self.dir.chmod(0o755)
        self.robot.configure({"audit": {"buffer_path": "state/audit.sqlite"},
                              "jwks": {"cache_path": "state/jwks.cache"}})
        for _ in range(2):
            self.succeeds(self.robot, "provision")
        self.assertTrue((state / "evidence/0001/root.key").exists())
        self.assertEqual({path.stat().st_uid for path in state.rglob("*")}, {NOBODY})
        private = (self.dir / "binary-signer.key").stat()
        self.assertEqual((private.st_uid, private.st_mode & 0o777), (0, 0o600))


class Upgrades(KeyFileTestCase):
    def test_both_sides_of_an_upgrade_run(self):
        self.succeeds(self.robot, "provision")
        by_file, by_digest = changed_helper(self.dir, b"1"), changed_helper(self.dir, b"2")
        self.succeeds(self.robot, "sign-binary", by_file)
        self.succeeds(self.robot, "sign-binary", "--sha256",
                      hashlib.sha256(by_digest.read_bytes()).hexdigest())
        for program in (HELPER, by_file, by_digest):
            self.assertTrue(self.runs(self.robot, program)["binary_checked"])

    def test_a_config_that_moves_is_not_tampering(self):
        link = self.robot.config_path
        for version in ("v1", "v2"):
            (self.dir / version).mkdir()
            shutil.copy(link, self.dir / version)
        link.unlink()
        link.symlink_to("v1/verifier.toml")
        self.succeeds(self.robot, "provision")
        link.unlink()
        link.symlink_to("v2/verifier.toml")
        self.assertTrue(self.runs(self.robot)["binary_checked"])

        for file in self.dir.glob("binary*"):
            file.rename(self.dir / "v1" / file.name)
        self.refuses(self.robot, "binary-signer.pub")

    def test_old_signatures_lapse(self):
        self.succeeds(self.robot, "provision")
        for number in range(7):
            self.succeeds(self.robot, "sign-binary", "--sha256", f"{number:064x}")
        self.runs(self.robot)
        self.succeeds(self.robot, "sign-binary", "--sha256", "f" * 64)
        self.latches(self.robot.start(), "binary")

    def test_a_key_that_is_kept_elsewhere(self):
        for command in ("genpkey -algorithm ed25519 -out site.key",
                        "pkey -in site.key -pubout -out site.pub"):
            subprocess.run(["openssl", *command.split()], cwd=self.dir, check=True)
        self.succeeds(self.robot, "provision")
        self.assertEqual(self.robot.ctl("provision", "--signer", "site.pub").returncode, 2)

        self.succeeds(self.robot, "sign-binary", "--key", "site.key", "--output", "list", HELPER)
        shutil.copy(self.dir / "list", self.dir / "binary.signatures")
        self.succeeds(self.robot, "provision", "--signer", "site.pub")
        self.assertFalse((self.dir / "binary-signer.key").exists())
        self.runs(self.robot)

        self.succeeds(self.robot, "sign-binary", HELPER)
        self.assertEqual(self.robot.ctl("sign-binary", changed_helper(self.dir)).returncode, 1)
