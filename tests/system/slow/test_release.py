# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""`make release` twice, in different folders and surroundings, and checks of what it made."""

import hashlib
import json
import os
import sys
import tempfile
import unittest
from pathlib import Path

from checkouts import VERSION, checkout
from lib.shell import TOP, Failure, run


def digests(folder):
    return {file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in folder.iterdir()}


class Release(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        run(["openssl", "genpkey", "-algorithm", "ed25519", "-out", cls.folder / "key"])
        cls.output = cls.release(checkout(cls.folder / "one"), "022", "UTC")

    @classmethod
    def release(cls, tree, umask, zone):
        run(["sh", "-c", f'umask {umask}; TZ={zone} CCACHE_DISABLE=1 make release RELEASE_KEY="$0"',
             cls.folder / "key"], tree)
        return tree / "build/release"

    def artifact(self, pattern):
        (found,) = self.output.glob(pattern)
        return found

    def test_its_source_archive_builds_the_same_release_elsewhere(self):
        other = self.folder / "another/longer-path"
        other.mkdir(parents=True)
        run(["tar", "-xf", self.artifact("*.tar.xz"), "--strip-components=1"], other)
        self.assertEqual(digests(self.release(other, "077", "NZST-12")), digests(self.output))

    def test_lintian_shows_no_error(self):
        self.assertNotIn("E: ", run(["lintian", *self.output.glob("*.deb")]))

    def test_checksums_are_complete_and_signed(self):
        checked = run(["sha256sum", "-c", "SHA256SUMS"], self.output).splitlines()
        self.assertEqual({line.split(":")[0] for line in checked},
                         set(digests(self.output))
                         - {"SHA256SUMS", "SHA256SUMS.sig", "release.pub"})
        verify = ["openssl", "pkeyutl", "-verify", "-rawin", "-pubin", "-inkey", "release.pub",
                  "-sigfile", "SHA256SUMS.sig", "-in"]
        run([*verify, "SHA256SUMS"], self.output)
        self.assertRaises(Failure, run, [*verify, "release.pub"], self.output)

    def test_sbom_names_what_is_linked(self):
        components = json.loads(self.artifact("*.cdx.json").read_text())["components"]
        self.assertLessEqual({"curl", "glibc", "jansson", "libevent", "libnl3", "openssl",
                              "sqlite3", "tomlplusplus", "tpm2-tss", "zlib"},
                             {component["name"] for component in components})

    def test_static_programs_pass_the_system_tests(self):
        programs = self.folder / "bin"
        programs.mkdir()
        for name in ("intended-verifier", "intendedctl"):
            (programs / name).hardlink_to(self.artifact(f"{name}-*-static-*"))
            self.assertNotIn("NEEDED", run(["readelf", "-d", programs / name]))
        for name in ("helper", "keys_sync", "identity_tpm"):
            report = run(["env", f"INTENDED_BIN={programs}", sys.executable, "-m", "unittest",
                          f"tests/system/host/test_{name}.py"], TOP, merge_stderr=True)
            self.assertRegex(report, r"Ran [1-9]")

    @unittest.skipIf(os.geteuid(), "chroot needs root")
    def test_image_runs_by_itself(self):
        (self.folder / "layout").mkdir()
        run(["tar", "-xf", self.artifact("*-oci-*.tar"), "-C", "layout"], self.folder)
        run(["umoci", "unpack", "--image", f"layout:{VERSION}", "bundle"], self.folder)
        entry = json.loads((self.folder / "bundle/config.json").read_text())["process"]["args"]
        root = self.folder / "bundle/rootfs"
        for name in ("verifier.toml", "policy-allowlist.json"):
            run(["cp", TOP / "scripts/dist" / name, root / "etc/intended"])
        run(["chroot", root, *entry, "--check"])
        self.assertIn("CERTIFICATE", (root / "etc/ssl/certs/ca-certificates.crt").read_text())
