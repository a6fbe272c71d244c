# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The root key and the DevID in a software TPM."""

import os
import signal
import unittest

from cryptography import x509
from cryptography.x509.oid import NameOID

from harness.tampering import TamperTestCase, changed_helper, flip_bit
from harness.tpm import DEVID_ATTRIBUTES, DEVID_INDEX, Authority, SoftTpm, der

SUBJECT = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, "cobot-east-3"),
                     x509.NameAttribute(NameOID.SERIAL_NUMBER, "SN-0042")])


class TpmTestCase(TamperTestCase):
    def setUp(self):
        super().setUp()
        self.tpm = self.enterContext(SoftTpm())
        self.robot = self.cell({"identity": {"tpm": self.tpm.tcti}}, cloud=False)
        self.root = self.robot.dir / "root.key"


class Root(TpmTestCase):
    def test_first_start_anchors_the_root_and_power_cuts_cost_nothing(self):
        for _ in range(4):
            self.assertTrue(self.runs(self.robot)["hardware_anchored"])
            self.tpm.power_cut().power_on()
        self.assertEqual(self.tpm.variable("TPM2_PT_LOCKOUT_COUNTER"), 0)
        self.succeeds(self.robot, "audit", "verify")

    def test_the_disk_alone_does_not_yield_the_root(self):
        self.runs(self.robot)
        other = self.enterContext(SoftTpm())
        self.succeeds(self.cell({"identity": {"tpm": other.tcti}}, cloud=False), "provision")
        self.robot.configure({"identity": {"tpm": other.tcti}})
        self.assertIn("another TPM", self.robot.ctl("audit", "verify").stderr)
        self.refuses(self.robot, "the TPM does not know the cell")

    def test_a_running_helper_needs_no_tpm(self):
        self.robot.start().wait_log("ready")
        self.tpm.power_cut()
        self.robot.wait(lambda: self.identity(self.robot).get("time_high_water"))
        self.assertEqual(self.robot.stop(), 0)

    def test_an_absent_tpm_is_neither_tampering_nor_a_key_file(self):
        self.tpm.power_cut()
        self.refuses(self.robot, "cannot open the TPM")
        self.assertFalse(self.root.exists())
        self.tpm.power_on()
        self.runs(self.robot)
        self.refuses(self.robot.configure({"identity": {"tpm": "none"}}), "root key is in a TPM")
        self.runs(self.robot.configure({"identity": {"tpm": self.tpm.tcti}}))

    @unittest.skipIf(os.path.exists("/dev/tpmrm0") or os.path.exists("/sys/class/tpmrm/tpmrm0"),
                     "this machine has a TPM of its own")
    def test_provisioning_gives_up_a_missing_tpm_only_when_told_to(self):
        self.runs(self.robot)
        self.robot.configure({"identity": {"tpm": "auto"}})
        key = self.root.read_bytes()
        self.assertIn("none is found", self.robot.ctl("provision").stderr)
        self.assertEqual(self.root.read_bytes(), key)

        pending = self.robot.dir / "evidence/pending"
        pending.mkdir(parents=True)
        self.root.rename(pending / "root.key")
        self.assertIn("none is found", self.robot.ctl("provision").stderr)

        self.succeeds(self.robot.configure({"identity": {"tpm": "none"}}), "provision")
        self.assertFalse(self.runs(self.robot)["hardware_anchored"])

    def test_a_slow_tpm_is_waited_for(self):
        self.tpm.process.send_signal(signal.SIGSTOP)
        self.robot.configure({"logging": {"level": "debug"}}).start().wait_log("asking the TPM")
        self.assertFalse(self.root.exists())
        self.tpm.process.send_signal(signal.SIGCONT)
        self.robot.wait_log("ready")
        self.assertTrue(self.identity(self.robot)["hardware_anchored"])

    def test_lockout_does_not_touch_the_root(self):
        self.tpm.lock_out()
        self.assertTrue(self.runs(self.robot)["hardware_anchored"])
        self.succeeds(self.robot, "provision")
        self.runs(self.robot)

    def test_a_cleared_tpm_needs_provisioning(self):
        self.runs(self.robot)
        self.tpm.tool("clear")
        self.refuses(self.robot, "cleared or replaced")
        self.succeeds(self.robot, "provision")
        self.runs(self.robot)

    def test_a_first_start_cut_short_is_finished(self):
        self.runs(self.robot)
        self.tpm.tool("nvundefine", self.tpm.tool("getcap", "handles-nv-index").split()[1])
        for path in [*self.robot.dir.glob("audit.sqlite*"), self.robot.dir / "jwks.cache"]:
            path.unlink()
        self.assertTrue(self.runs(self.robot)["hardware_anchored"])

    def test_another_programs_key_is_left_alone(self):
        self.tpm.make_key(handle=0x81007400)
        self.refuses(self.robot, "identity.root_handle")
        self.runs(self.robot.configure({"identity": {"root_handle": 0x81007401}}))

    def test_the_owner_password_is_needed_for_provisioning_only(self):
        self.tpm.tool("changeauth", "-c", "o", "open sesame")
        self.refuses(self.robot, "--owner-password-file")
        self.assertEqual(self.robot.ctl("provision").returncode, 2)
        (self.robot.dir / "password").write_text("\ufeffopen sesame\r\n")
        self.succeeds(self.robot, "provision", "--owner-password-file", "password")
        self.assertTrue(self.runs(self.robot)["hardware_anchored"])

    def test_provisioning_moves_a_key_file_into_the_tpm(self):
        self.runs(self.robot.configure({"identity": {"tpm": "none"}}))
        self.robot.configure({"identity": {"tpm": self.tpm.tcti}})
        self.assertFalse(self.runs(self.robot)["hardware_anchored"])
        self.succeeds(self.robot, "provision")
        self.assertTrue(self.runs(self.robot)["hardware_anchored"])

    def test_no_setting_reaches_the_network(self):
        for tcti in ("", "swtpm", "mssim", "cmd:true", f"{self.tpm.tcti},port=1", "device:"):
            with self.subTest(tcti):
                self.robot.configure({"identity": {"tpm": tcti}})
                self.assertEqual(self.check(self.robot).returncode, 2)


class Latch(TpmTestCase):
    def setUp(self):
        super().setUp()
        self.succeeds(self.robot, "provision")
        self.runs(self.robot)

    def test_deleting_the_latch_file_does_not_reopen(self):
        self.latches(self.robot.start(changed_helper(self.robot.dir)), "binary")
        (self.robot.dir / "tampered").unlink()
        self.tpm.power_cut().power_on()
        self.latches(self.robot.start(), "latch")

        self.succeeds(self.robot, "provision")
        self.runs(self.robot)
        self.succeeds(self.robot, "audit", "verify", "--buffer", "evidence/0001/audit.sqlite")

    def test_deleting_every_file_does_not_make_a_new_cell(self):
        for pattern in ("root.key", "time.mark", "audit.*", "jwks.cache*", "binary*"):
            for path in self.robot.dir.glob(pattern):
                path.unlink()
        self.latches(self.robot.start(), "root_key")
        self.assertFalse(self.root.exists())

    def test_a_key_file_cannot_stand_in(self):
        other = self.cell({"identity": {"tpm": "none"}}, cloud=False)
        self.runs(other)
        self.root.write_bytes((other.dir / "root.key").read_bytes())
        self.latches(self.robot.start(), "root_key")

    def test_a_latched_cell_stays_latched_without_its_tpm(self):
        flip_bit(self.robot.dir / "time.mark")
        self.latches(self.robot.start(), "time_mark")
        self.tpm.power_cut()
        self.latches(self.robot.start(), "time_mark")


class DevId(TpmTestCase):
    def enrol(self, *key, subject=SUBJECT, **options):
        self.maker = Authority("Maker")
        self.tpm.store(der(self.maker.issue(subject, self.tpm.make_key(*key, **options))))

    def test_kinds_of_key(self):
        self.robot.configure({"verifier": {"bound_actor_identity": None}})
        for algorithm, extra in (("rsa2048:null:null", ""), ("ecc256:null:null", ""),
                                 ("ecc384:ecdsa-sha384:null", ""),
                                 ("rsa2048:rsapss-sha256:null", "|restricted")):
            with self.subTest(algorithm):
                self.enrol(algorithm, attributes=DEVID_ATTRIBUTES + extra)
                self.assertEqual(self.runs(self.robot)["devid"], "cobot-east-3")
                self.tpm.tool("evictcontrol", "-c", "0x81020000")
                self.tpm.tool("nvundefine", hex(DEVID_INDEX))

    def test_a_name_that_disagrees_is_an_error(self):
        self.enrol()
        self.robot.start().wait_log("ready")
        self.robot.configure({"verifier": {"bound_actor_identity": "cobot-west-1"}}).reload()
        self.robot.wait_log('the DevID in the TPM says "cobot-east-3"').stop()
        self.refuses(self.robot, 'the DevID in the TPM says "cobot-east-3"')
        self.assertEqual(self.robot.wait_exit(), 2)
        self.assertEqual(self.robot.ctl("provision").returncode, 2)
        self.assertIsNone(self.runs(self.robot.configure({"identity": {"devid": "off"}}))["devid"])

    def test_the_serial_number_can_be_the_name(self):
        self.enrol()
        self.robot.configure({"verifier": {"bound_actor_identity": "SN-0042"},
                              "identity": {"devid_name": "serial_number"}})
        self.assertEqual(self.runs(self.robot)["devid"], "SN-0042")

    def test_an_owner_password_does_not_hide_it(self):
        self.enrol()
        self.runs(self.robot)
        self.tpm.tool("changeauth", "-c", "o", "open sesame")
        self.assertEqual(self.runs(self.robot)["devid"], "cobot-east-3")

    def test_a_name_with_a_nul_is_refused(self):
        self.enrol(subject=x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, "cobot-east-3\0x")]))
        self.refuses(self.robot, "bytes of text")

    def test_a_copied_certificate_proves_nothing(self):
        self.enrol()
        self.runs(self.robot)
        self.tpm.tool("nvundefine", hex(DEVID_INDEX))
        self.tpm.store(der(self.maker.issue(SUBJECT, Authority("Other").key.public_key())))
        self.refuses(self.robot, "not the key in the certificate")

    def test_a_proof_does_not_outlast_its_key(self):
        self.enrol()
        self.runs(self.robot)
        self.tpm.tool("evictcontrol", "-c", "0x81020000")
        self.refuses(self.robot, "holds nothing at 0x81020000")
        self.tpm.make_key("ecc384")
        self.refuses(self.robot, "not the key in the certificate")

    def test_the_issuer_is_checked_through_a_chain_that_spans_indices(self):
        maker = Authority("Maker")
        factory = Authority("Factory", maker)
        chain = der(factory.issue(SUBJECT, self.tpm.make_key()), factory.certificate)
        self.tpm.store(chain[:530])
        self.tpm.store(chain[530:] + b"\xff" * 20, DEVID_INDEX + 1)
        self.robot.configure({"identity": {"devid_ca_file": "ca.pem"}})
        (self.robot.dir / "ca.pem").write_bytes(Authority("Maker").pem())
        self.refuses(self.robot, "not issued by a CA in")
        (self.robot.dir / "ca.pem").write_bytes(maker.pem())
        self.assertTrue(self.runs(self.robot)["devid_issuer_checked"])

    def test_without_one(self):
        self.assertIsNone(self.runs(self.robot)["devid"])
        self.refuses(self.robot.configure({"identity": {"devid": "required"}}), "holds nothing")
        self.robot.configure({"identity": {"devid": "auto"},
                              "verifier": {"bound_actor_identity": None}})
        self.refuses(self.robot, "bound_actor_identity: is required")
        self.tpm.store(b"no certificate")
        self.refuses(self.robot, "no X.509 certificate")

    def test_lockout_delays_only_the_first_proof(self):
        self.enrol()
        self.tpm.lock_out()
        self.refuses(self.robot, "lockout")
        self.tpm.tool("dictionarylockout", "--clear-lockout")
        self.runs(self.robot)
        self.tpm.power_cut().power_on()
        self.assertEqual(self.tpm.variable("inLockout"), 1)
        self.assertEqual(self.runs(self.robot)["devid"], "cobot-east-3")
