# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""intendedctl manifest, against Python's cryptography and its own canonical JSON."""

import base64
import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

from cloud.registry import canonical, encode, holds, public_pem
from cryptography.hazmat.primitives import serialization as forms
from cryptography.hazmat.primitives.asymmetric import ec, ed448, ed25519, x25519
from harness import BIN
from harness.rcan import DIALECTS, private_pem, rrn, sha256, sign, signed_bytes

# Each dialect spells or sorts these in its own way.
NAMES = ["Zeta", "alpha", "ALPHA", "Émile", "éclair", "制御 🤖", 'del\x7f "quoted"\\\n', "İx", "ix",
         "iz", "ΟΔΟΣ", "οδοσ", "οδος", "_under"]
DRAFT = {"rrn": rrn(7), "firmware_version": "v2026.4.1.0", "build_hash": sha256(b"bundle"),
         "components": [{"name": name, "version": str(number), "hash": sha256(name.encode())}
                        for number, name in enumerate(NAMES)]}


def without(document, field):
    return {name: value for name, value in document.items() if name != field}


class CommandTestCase(unittest.TestCase):
    def setUp(self):
        self.dir = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.key = ed25519.Ed25519PrivateKey.generate()
        self.write("key.pem", private_pem(self.key))
        self.write("key.pub", public_pem(self.key.public_key()))

    def write(self, name, contents):
        raw = contents if isinstance(contents, bytes) else json.dumps(contents).encode()
        (self.dir / name).write_bytes(raw)
        return name

    def manifest(self, *arguments, status=0, says=""):
        run = subprocess.run([BIN / "intendedctl", "manifest", *arguments], cwd=self.dir, text=True,
                             stdin=subprocess.DEVNULL, capture_output=True, timeout=90)
        self.assertEqual(run.returncode, status, run.stderr)
        self.assertIn(says, run.stderr)
        return run.stdout

    def sign(self, draft, *options, key="key.pem", **expected):
        return self.manifest("sign", "--key", key, *options, self.write("draft", draft), **expected)

    def verify(self, manifest, *options, key="key.pub", **expected):
        return self.manifest("verify", "--key", key, *options, self.write("manifest", manifest),
                             **expected)

    def report(self, manifest):
        return json.loads(self.verify(manifest, "--json"))

    def assert_signed_fields_are_guarded(self, manifest, key="key.pub"):
        extra = {"name": "extra", "version": "1", "hash": sha256(b"")}
        changes = [("rrn", rrn(999)), ("firmware_version", "0"), ("build_hash", sha256(b"")),
                   ("signed_at", "2001-01-01T00:00:00Z"),
                   ("components", [*manifest["components"], extra])]
        changes += [("components", [{**first, field: extra[field]}, *manifest["components"][1:]])
                    for first in manifest["components"][:1] for field in extra]
        self.verify(manifest, key=key)
        for field, value in changes:
            shown = self.verify({**manifest, field: value}, key=key, status=1,
                                says="signature is invalid")
            self.assertEqual(shown, "")


class Signing(CommandTestCase):
    def test_from_keygen_to_verify(self):
        self.write("bundle", b"whole")
        self.write("a=b", b"part")
        self.manifest("keygen", "--key", "new.pem")
        self.assertEqual((self.dir / "new.pem").stat().st_mode & 0o077, 0)
        self.manifest("build", "--rrn", rrn(1), "--firmware-version", "1.0", "--bundle", "bundle",
                      "--output", "draft", "@acme/arm@2.0=a=b")
        self.manifest("sign", "--key", "new.pem", "--output", "signed", "draft")
        self.assertIn(sha256(b"whole"), self.manifest("verify", "--key", "new.pem.pub", "signed"))
        self.assertEqual(json.loads((self.dir / "signed").read_text())["components"],
                         [{"name": "@acme/arm", "version": "2.0", "hash": sha256(b"part")}])

    def test_python_verifies_each_dialect_and_only_that_one(self):
        for dialect in DIALECTS:
            options = ("--dialect", dialect) if dialect != "spec" else ()
            manifest = json.loads(self.sign(DRAFT, *options))
            self.assertEqual(manifest["components"], DRAFT["components"])
            self.assertRegex(manifest["signature"], r"^[\w-]{86}$")
            self.assertEqual([other for other in DIALECTS if holds(
                self.key.public_key(), manifest["signature"], signed_bytes(manifest, other))],
                [dialect])

    def test_signing_again_renews_the_time(self):
        old = sign(DRAFT, self.key, age_days=100)
        self.assertIn("100 days old", self.verify(old))
        self.assertEqual(self.report(json.loads(self.sign(old)))["age_days"], 0)

    def test_extra_fields_are_signed_or_refused_but_never_dropped(self):
        draft = {**DRAFT, "site": {"load": 1.5}}
        self.assertEqual(self.report(json.loads(self.sign(draft)))["signed"]["site"], {"load": 1.5})
        for dialect in DIALECTS[1:]:
            self.sign(draft, "--dialect", dialect, status=2, says="cannot sign the field site")

    def test_nothing_precious_is_overwritten(self):
        before = (self.dir / "key.pem").read_bytes()
        self.manifest("keygen", "--key", "key.pem", status=2, says="already exists")
        self.manifest("keygen", "--key", "b", "--public-key", "key.pem", status=2, says="exists")
        self.sign(DRAFT, "--output", "key.pem", status=2, says="would overwrite")
        self.assertEqual((self.dir / "key.pem").read_bytes(), before)
        self.assertFalse((self.dir / "b").exists())

    def test_ruri(self):
        ruri = self.manifest("sign-ruri", "--key", "key.pem", "rcan://r.example/a/b").strip()
        signature = encode(self.key.sign(b"r.example/a/b"))
        self.assertEqual(ruri, "rcan://r.example/a/b?sig=" + signature)
        self.manifest("verify-ruri", "--key", "key.pub", ruri)
        self.manifest("verify-ruri", "--key", "key.pub", ruri.replace("/a/", "/c/", 1), status=1)

    def test_mistakes_on_the_command_line(self):
        build = ("build", "--rrn", rrn(1), "--firmware-version", "1", "--bundle")
        for arguments, says in ((("verify", "x"), "--key is required"), (("sing",), "no command"),
                                (("verify", "--key"), "needs a value"),
                                (("verify", "--key", "key.pub"), "too few"),
                                (("verify", "--key", "key.pub", "gone"), "gone"),
                                (("sign", "--key", "key.pem", "--dialect", "x", "y"), "rcan-py"),
                                ((*build, "gone"), "gone"),
                                ((*build, "key.pub", "arm=key.pub"), "NAME@VERSION=FILE")):
            self.manifest(*arguments, status=2, says=says)


class Verifying(CommandTestCase):
    def test_names_the_dialect_and_guards_every_signed_field(self):
        for dialect in DIALECTS:
            manifest = sign(DRAFT, self.key, dialect)
            self.assertEqual(self.report(manifest)["dialects"], [dialect])
            self.assertRegex(self.verify(manifest), f"dialect: +{dialect}\n")
            self.assert_signed_fields_are_guarded(manifest)

    @unittest.skipUnless("VECTORS" in os.environ, "VECTORS is not set")
    def test_public_manifests(self):
        folder = Path(os.environ["VECTORS"]).resolve() / "rcan"
        paths = sorted(folder.glob("0*.json"))
        self.assertGreaterEqual(len(paths), 3)
        for path in paths:
            report = json.loads(self.verify(path.read_bytes(), "--json", key=folder / "pub.pem"))
            self.assertIn("rcan-py", report["dialects"])
            self.assertEqual(report["signed_bytes_hash"],
                             sha256(path.with_suffix(".signed-bytes").read_bytes()))
            self.assert_signed_fields_are_guarded(json.loads(path.read_text()), folder / "pub.pem")

    def test_an_unsigned_field_is_never_shown_as_signed(self):
        for dialect in DIALECTS:
            manifest = {**sign(DRAFT, self.key, dialect), "attestation_ref": "planted"}
            self.assertEqual(self.report(manifest)["unsigned_fields"], ["attestation_ref"])
            self.assertNotIn("planted", self.verify(manifest, "--json") + self.verify(manifest))
            self.assertRegex(self.verify(manifest), "NOT SIGNED: +attestation_ref")

    def test_an_unsigned_field_of_a_component(self):
        manifest = json.loads(json.dumps(sign(DRAFT, self.key, "opencastor")))
        manifest["components"][1]["url"] = "planted"
        self.assertEqual(self.report(manifest)["unsigned_fields"], ["components[1].url"])
        self.assertNotIn("planted", self.verify(manifest, "--json"))

    def test_a_registry_may_add_its_fields_but_not_change_an_extension(self):
        manifest = {**sign({**DRAFT, "site": "east"}, self.key), "submitted_at": "today"}
        self.assertEqual(self.report(manifest)["unsigned_fields"], ["submitted_at"])
        self.verify({**manifest, "site": "west"}, status=1)
        self.verify(without(manifest, "site"), status=1)

    def test_the_way_a_file_is_saved_changes_nothing(self):
        manifest = sign(DRAFT, self.key)
        text = json.dumps(manifest, indent="\t", ensure_ascii=False)
        for saved in (canonical(manifest, True), text.encode("utf-8-sig"), text.encode("utf-16"),
                      text.replace("\n", "\r\n").encode()):
            self.assertEqual(self.report(saved), self.report(manifest))

    def test_bad_input_is_named(self):
        good = sign(DRAFT, self.key)
        cases = [(without(good, field), f"field {field} is missing") for field in good]
        cases += [({**good, field: value}, says) for field, value, says in (
            ("rrn", "RRN-1", 'rrn is "RRN-1"'), ("rrn", rrn(1) + "\n", "12 digits"),
            ("firmware_version", 1.0, "firmware_version must be a string"),
            ("build_hash", "sha256:abc", "build_hash is"), ("components", {}, "must be an array"),
            ("components", ["x"], "components[0]: must be an object"),
            ("components", [{"name": "a", "version": "1", "hash": "md5:0"}], "components[0]: hash"),
            ("signed_at", "2026-02-30T00:00:00Z", "signed_at is"), ("signature", "AA", "64 bytes"))]
        cases += [(DRAFT, "sign this draft"), ([], "JSON object"), (b"", "empty"),
                  (b'{"rrn": "a", ' + canonical(good)[1:], "duplicate object key near '\"rrn\"'")]
        for manifest, says in cases:
            self.verify(manifest, status=1, says=says)
        self.verify(canonical(good) + b" " * (4 << 20), status=2, says="over the limit")
        self.sign({**DRAFT, "rrn": "7"}, status=2, says='rrn is "7"')

    def test_later_algorithms_are_unsupported_rather_than_invalid(self):
        good, large = sign(DRAFT, self.key), encode(bytes(3309))
        for manifest in ({**good, "signature": large}, {**good, "signature": {"alg": "ml-dsa-65"}},
                         {**without(good, "signature"), "pq_sig": large}):
            self.verify(manifest, status=2, says="unsupported algorithm")


class Keys(CommandTestCase):
    def test_every_form_of_a_key(self):
        public, manifest = self.key.public_key(), sign(DRAFT, self.key)
        raw = public.public_bytes(forms.Encoding.Raw, forms.PublicFormat.Raw)
        der = public.public_bytes(forms.Encoding.DER, forms.PublicFormat.SubjectPublicKeyInfo)
        pem = public_pem(public)
        for form in (raw, raw.hex().encode(), base64.b64encode(raw) + b"\r\n", der,
                     encode(raw).encode(), pem.decode().encode("utf-16"),
                     b"Ours:\n" + pem.replace(b"\n", b"\r\n  ")):
            self.verify(manifest, key=self.write("form", form))
        seed = self.key.private_bytes(forms.Encoding.Raw, forms.PrivateFormat.Raw,
                                      forms.NoEncryption())
        self.verify(self.sign(DRAFT, key=self.write("seed", seed)).encode())

    def test_the_wrong_kind_of_key_is_named(self):
        manifest, pem = sign(DRAFT, self.key), public_pem(self.key.public_key())
        for key, says in ((ec.generate_private_key(ec.SECP256R1()), "type is EC"),
                          (ed448.Ed448PrivateKey.generate(), "type is ED448"),
                          (x25519.X25519PrivateKey.generate(), "type is X25519")):
            self.sign(DRAFT, key=self.write("k", private_pem(key)), status=2, says=says)
            self.verify(manifest, key=self.write("k", public_pem(key.public_key())), status=2,
                        says=says)
        for contents, says in ((pem, "this is a public key"), (b"A" * 43, "like a public key"),
                               (private_pem(self.key, forms.BestAvailableEncryption(b"x")),
                                "encrypted")):
            self.sign(DRAFT, key=self.write("k", contents), status=2, says=says)
        for contents, says in ((private_pem(self.key), "this is a private key"), (b"", "empty"),
                               (pem[:60], "cut short"), (pem * 2, "several"),
                               (b"ssh-ed25519 AAAA", "OpenSSH"), (b"hello there", "no Ed25519"),
                               (pem.replace(b"PUBLIC KEY", b"CERTIFICATE"), "CERTIFICATE")):
            self.verify(manifest, key=self.write("k", contents), status=2, says=says)
