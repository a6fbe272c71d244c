# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The robot's own manifest: serving it, keeping it true and fresh, and publishing it."""

import json
import os
import subprocess
import uuid

from cloud import Fault
from cloud.registry import MANIFEST_ROUTE, BareRegistry, SpecRegistry, holds
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from harness import BIN, CellTestCase
from harness.rcan import (MANIFEST_PATH, Robot, http, private_pem, replace, rrn, sha256, sign,
                          signed_bytes)

FILES = {"bundle_file": "bundle", "component_files": {"runtime": "runtime"}}


class RobotTestCase(CellTestCase):
    def robot(self, **settings):
        return Robot(self.cell(cloud=False), **settings)


class Serving(RobotTestCase):
    def test_serves_and_follows_the_file(self):
        robot = self.robot().start()
        status, manifest, headers = http(robot.url + MANIFEST_PATH)
        self.assertEqual((status, manifest, headers["Content-Type"]),
                         (200, robot.manifest, "application/json"))
        self.assertEqual((robot.status()["conformance"], robot.status()["publication"]),
                         ("L2", "off"))
        robot.install("2.0").wait_served()
        self.assertEqual(robot.cell.ctl("manifest", "hash").stdout,
                         robot.manifest["build_hash"] + "\n")
        self.assertEqual(http(robot.local_url + "/self")[1]["firmware_hash"],
                         robot.manifest["build_hash"])

    def test_serves_only_what_it_has_verified(self):
        robot = self.robot(rrn=rrn(1)).start()
        good = robot.manifest
        robot.put(sign({**robot.draft("2.0"), "rrn": rrn(2)}, robot.key))
        robot.cell.wait_log("but rcan.rrn is")
        robot.put({**good, "firmware_version": "6.6"})
        robot.cell.wait(lambda: "signature is invalid" in robot.status().get("fault", ""))
        self.assertEqual(robot.served(), good)
        robot.wait_audited("rcan_manifest_rejected")

        robot.restart()
        self.assertEqual(http(robot.url + MANIFEST_PATH)[0], 503)
        self.assertEqual(robot.status()["conformance"], "none")
        self.assertEqual(robot.cell.ctl("manifest", "hash").returncode, 2)
        robot.put({**good, "note": "unsigned"})
        robot.wait_status(conformance="L2")
        self.assertEqual(robot.served(), good)

    def test_a_new_key_withdraws_the_old_manifest(self):
        robot = self.robot().start()
        robot.configure(public_key_file=self.robot().public_key_file, ruri=None).cell.reload()
        robot.wait_status(conformance="none")
        self.assertEqual(http(robot.url + MANIFEST_PATH)[0], 503)

    def test_bad_settings_are_named(self):
        for settings, says in (({"local_addr": "192.0.2.1:7402"}, "loopback"),
                               ({"manifest_file": None}, "needs manifest_file"),
                               ({"public_key_file": "maker.pem"}, "private key"),
                               ({"signing_key_file": "other.pem"}, "not the private half"),
                               ({"ruri": "rcan://a/b"}, "sign-ruri"),
                               ({"close_gate_on_mismatch": True}, "component_files"),
                               ({"peer_keys": {"RRN-1": "maker.pub"}}, "12 digits"),
                               ({"key_service_url": "https://keys.invalid/"}, "{rrn}"),
                               ({"registry_url": "https://registry.invalid"}, "registry_ruri")):
            cell = self.robot(**settings).cell
            (cell.dir / "other.pem").write_bytes(private_pem(Ed25519PrivateKey.generate()))
            command = [BIN / "intended-verifier", "--check", "--config", cell.config_path]
            run = subprocess.run(command, capture_output=True, text=True, timeout=90)
            self.assertNotEqual(run.returncode, 0, says)
            self.assertIn(says, run.stderr)


class Truth(RobotTestCase):
    def test_a_changed_file_is_found_periodically(self):
        robot = self.robot(check_interval_secs=1, **FILES).start().wait_status(firmware="matches")
        replace(robot.runtime, b"changed")
        robot.wait_status(firmware="mismatch", conformance="none", gate_held=False, faults_raised=1)
        [report] = robot.faults()
        self.assertEqual(report["firmware_hash"], robot.manifest["build_hash"])
        self.assertLessEqual({"fault_code": "FIRMWARE_INTEGRITY_FAILURE", "component": "runtime",
                              "safe_to_continue": False}.items(), report["payload"].items())
        robot.wait_audited("rcan_firmware_fault")
        replace(robot.runtime, b"runtime 1.0")
        robot.wait_status(firmware="matches", conformance="L2", faults_raised=1)

    def test_at_start_and_on_reload(self):
        robot = self.robot(close_gate_on_mismatch=True, **FILES)
        robot.bundle.unlink()
        robot.start().wait_status(firmware="mismatch", gate_held=True)
        robot.install("2.0").wait_status(firmware="matches", gate_held=False)
        robot.configure(component_files={"unlisted": "runtime"}).cell.reload()
        robot.wait_status(firmware="mismatch", gate_held=True)
        self.assertIn("no such component", robot.status()["fault"])

    def test_a_restart_holds_the_gate_only_if_a_file_was_touched(self):
        robot = self.robot(close_gate_on_mismatch=True, bundle_file="bundle")
        slow_to_hash = bytes(128 << 20)
        os.truncate(robot.bundle, 0)
        os.truncate(robot.bundle, len(slow_to_hash))
        robot.put(sign({**robot.draft("1.0"), "build_hash": sha256(slow_to_hash)}, robot.key))
        robot.start().wait_status(firmware="matches", gate_held=False)
        self.assertFalse(robot.restart().status()["gate_held"])
        robot.cell.stop()
        os.truncate(robot.bundle, 1 << 40)
        self.assertTrue(robot.start().status()["gate_held"])

    def test_switching_one_link_in_the_middle_of_a_check_raises_no_alarm(self):
        robot = self.robot(manifest_file="current/manifest.json", bundle_file="current/bundle",
                           component_files={"runtime": "current/runtime"})
        folder = robot.cell.dir
        for version in ("old", "new"):
            (folder / version).mkdir()
            robot.install(version)
            for path in (robot.manifest_file, robot.bundle, robot.runtime):
                path.rename(folder / version / path.name)
        (folder / "current").symlink_to("old")
        (folder / "next").symlink_to("new")
        # The first check cannot end until this file, which is all holes, shrinks again.
        os.truncate(folder / "old" / "runtime", 1 << 40)
        robot.start().wait_status(firmware_version="old", firmware="unchecked")
        (folder / "next").replace(folder / "current")
        os.truncate(folder / "old" / "runtime", 0)
        robot.wait_status(firmware_version="new", firmware="matches")
        self.assertEqual(robot.faults(), [])


class Age(RobotTestCase):
    def test_warns_as_ninety_days_near(self):
        robot = self.robot().install("1.0", age_days=70).start()
        self.assertNotIn("warning", robot.status())
        robot.install("1.0", age_days=80).wait_served().cell.wait_log("80 days old")
        self.assertIn("80 days old", robot.status()["warning"])

    def test_signs_again_in_the_same_dialect(self):
        robot = self.robot(signing_key_file="maker.pem", ruri="rcan://a/b", **FILES)
        robot.install("é", dialect="rcan-py", age_days=61).start().wait_status(age_days=0)
        renewed = robot.served()
        self.assertTrue(holds(robot.key.public_key(), renewed["signature"],
                              signed_bytes(renewed, "rcan-py")))
        self.assertEqual({name for name in renewed if renewed[name] != robot.manifest[name]},
                         {"signed_at", "signature"})
        self.assertEqual(json.loads(robot.manifest_file.read_text()), robot.manifest)
        self.assertIn("rcan://a/b?sig=", robot.status()["ruri"])
        robot.configure(signing_key_file=None, ruri=None).restart()
        self.assertEqual(robot.served(), renewed)
        robot.install("2.0", age_days=5).wait_served()

    def test_never_signs_over_a_changed_file(self):
        robot = self.robot(signing_key_file="maker.pem", check_interval_secs=1, **FILES)
        old = robot.install("1.0", age_days=61).manifest
        # Each new fault shows that another whole check has gone by.
        for count in (1, 2, 3):
            replace(robot.runtime, b"changed %d" % count)
            (robot if robot.cell.running() else robot.start()).wait_status(faults_raised=count)
        robot.put({**old, "firmware_version": "edited"})
        robot.cell.wait_log("signature is invalid")
        replace(robot.runtime, b"runtime 1.0")
        robot.wait_status(firmware="matches")
        self.assertEqual(robot.served(), old)
        robot.put(old)
        robot.wait_status(age_days=0)


class Publishing(RobotTestCase):
    def publisher(self, kind=SpecRegistry, **settings):
        robot = self.robot(registry_url=self.cloud.url, ca_file=self.cloud.ca_file,
                           registry_token_file="token", registry_root_key_file="root.pub",
                           registry_ruri="rcan://registry.example/attestation", **settings)
        self.registry = SpecRegistry(self.cloud, {robot.rrn: robot.key.public_key()})
        (robot.cell.dir / "root.pub").write_bytes(self.registry.root_pem())
        (robot.cell.dir / "token").write_text(self.registry.token + "\n")
        if kind is BareRegistry:
            self.registry = BareRegistry(self.cloud)
        return robot

    def posts(self):
        return [request.json() for request in self.cloud.requests(MANIFEST_ROUTE)
                if request.method == "POST"]

    def wait_warning(self, robot, text):
        robot.cell.wait(lambda: text in robot.status().get("warning", ""), f"the warning {text!r}")

    def test_publishes_on_change_with_retries(self):
        robot = self.publisher(attestation_ref="https://registry.example/sbom")
        self.cloud.inject(MANIFEST_ROUTE, Fault.status(503), times=1)
        self.cloud.inject(MANIFEST_ROUTE, Fault.html(), times=1)
        robot.start().wait_status(conformance="L5", publication="countersigned")
        [message_id] = {post["message_id"] for post in self.posts()}
        self.assertEqual(uuid.UUID(message_id).version, 4)
        self.assertEqual(self.posts()[-1]["attestation_ref"], "https://registry.example/sbom")
        robot.restart().wait_status(conformance="L5")
        self.assertEqual(len(self.posts()), 3)

        self.registry.countersigns = False
        robot.install("2.0").wait_status(firmware_version="2.0", publication="published",
                                         conformance="L2")
        self.assertEqual(self.registry.manifests[robot.rrn], robot.manifest)
        self.registry.countersigns = True
        robot.wait_status(conformance="L5")
        self.assertEqual(len(self.posts()), 4)

    def test_a_countersignature_by_another_key_is_not_l5(self):
        robot = self.publisher()
        self.registry.root_key = Ed25519PrivateKey.generate()
        self.wait_warning(robot.start(), "countersignature is invalid")
        self.assertEqual(robot.status()["conformance"], "L2")

    def test_a_countersignature_of_another_manifest_is_not_l5(self):
        robot = self.publisher().start().wait_status(conformance="L5")
        old = self.registry.additions(robot.rrn)
        self.registry.additions = lambda rrn: old
        self.wait_warning(robot.install("2.0"), "countersignature is invalid")
        self.assertEqual(robot.status()["conformance"], "L2")

    def test_the_published_server_takes_only_the_bare_manifest(self):
        robot = self.publisher(BareRegistry).start()
        self.wait_warning(robot, "missing field: rrn")
        robot.configure(registry_format="bare").cell.reload()
        robot.wait_status(publication="published", conformance="L2")
        self.assertEqual(self.posts()[-1], robot.manifest)

    def test_an_untrue_manifest_is_not_published(self):
        robot = self.publisher(check_interval_secs=1, **FILES)
        for count in (1, 2):
            replace(robot.runtime, b"changed %d" % count)
            (robot if robot.cell.running() else robot.start()).wait_status(faults_raised=count)
        self.assertEqual(self.posts(), [])
        replace(robot.runtime, b"runtime 1.0")
        robot.wait_status(conformance="L5")
