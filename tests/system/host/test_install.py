# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""`make install` into a DESTDIR, and what can be checked of the result without booting it."""

import os
import re
import subprocess
import tempfile
import tomllib
import unittest
from pathlib import Path

from harness import BIN, ROOT

UNIT = "usr/local/lib/systemd/system/intended-verifier.service"


def run(*command, **options):
    env = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}
    return subprocess.run(command, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          timeout=600, env=env | options.pop("env", {}), **options)


def make(target, destdir, *variables):
    """Takes the programs as they are, since other tests are running them."""
    return run("make", "-C", ROOT, target, f"DESTDIR={destdir}", f"BUILD={BIN.parent}", "PROGRAMS=",
               *variables)


def files(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file()}


class Install(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.root = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.prefix = cls.root / "usr/local"
        result = make("install", cls.root)
        assert result.returncode == 0, result.stdout

    def setUp(self):
        self.scratch = Path(self.enterContext(tempfile.TemporaryDirectory(suffix=" x")))

    def ok(self, result):
        self.assertEqual(result.returncode, 0, result.stdout)
        return result.stdout

    def test_reinstall_and_uninstall_keep_only_the_config(self):
        self.ok(make("install", self.scratch, "PREFIX=/opt/cell/"))
        self.assertIn("\nExecStart=/opt/cell/sbin/intended-verifier\n",
                      (self.scratch / UNIT).read_text())
        config = self.scratch / "etc/intended/verifier.toml"
        config.write_text("# ours\n")
        self.ok(make("install", self.scratch, "PREFIX=/opt/cell"))
        self.assertIn("give the PREFIX", make("uninstall", self.scratch).stdout)
        self.ok(make("uninstall", self.scratch, "PREFIX=/opt/cell"))
        self.assertEqual(files(self.scratch),
                         {"etc/intended/verifier.toml", "etc/intended/policy-allowlist.json"})
        self.assertEqual(config.read_text(), "# ours\n")

    def test_relative_prefix_is_refused(self):
        self.assertIn("absolute path", make("install", self.scratch, "PREFIX=here").stdout)
        self.assertEqual(files(self.scratch), set())

    def test_module_source_is_whole(self):
        source = next(self.root.glob("usr/src/intended-*"))
        for folder in ("kmod", "uapi"):
            self.assertEqual(files(source / folder), files(ROOT / folder))

    def test_example_builds_from_the_installed_header(self):
        flags = self.ok(run("pkg-config", "--cflags", "intended", env={
            "PKG_CONFIG_LIBDIR": str(self.prefix / "share/pkgconfig"),
            "PKG_CONFIG_SYSROOT_DIR": str(self.root)})).split()
        self.assertEqual(flags, [f"-I{self.prefix}/include"])
        for compiler in (["cc", "-std=c11"], ["c++", "-std=c++17", "-xc++"]):
            with self.subTest(compiler[0]):
                self.ok(run(*compiler, "-Wall", "-Wextra", "-Werror", *flags, "-pthread",
                            self.prefix / "share/doc/intended/examples/control_loop.c",
                            cwd=self.scratch))
                self.assertIn("usage:", run(self.scratch / "a.out", "a", "b").stdout)

    def test_unit_exposure_is_at_most_2_5(self):
        tools = self.ok(run(ROOT / "scripts/deps", "--path")).strip()
        # It insists on /run/systemd, except for a user's unit, which it scores a little worse.
        scope = "--system" if os.geteuid() == 0 or os.path.isdir("/run/systemd") else "--user"
        report = self.ok(run("systemd-analyze", scope, "security", "--offline=true",
                             "--threshold=25", self.root / UNIT,
                             env={"PATH": f"{os.environ['PATH']}:{tools}",
                                  "XDG_RUNTIME_DIR": str(self.scratch)}))
        self.assertIn("Overall exposure level", report)

    def test_config_names_no_real_host(self):
        config = tomllib.loads((self.root / "etc/intended/verifier.toml").read_text())
        self.assertEqual(re.findall(r"\w+://[^']*", repr(config)),
                         ["https://issuer.invalid", "file:///etc/intended/jwks.json"])

    def test_config_loads_also_with_its_commented_defaults(self):
        text = (self.root / "etc/intended/verifier.toml").read_text()
        text = text.replace('"/etc/', f'"{self.root}/etc/')
        full = re.sub(r"^#(?!\w+_file |listen_addr )(?=\w+ = )", "", text, flags=re.MULTILINE)
        self.assertNotEqual(text, full)
        for variant in (text, full):
            (self.scratch / "v.toml").write_text(variant)
            self.ok(run(BIN / "intended-verifier", "--check", "--config", self.scratch / "v.toml"))

    def test_man_pages_have_every_key_command_and_call(self):
        settings = "".join(path.read_text() for path in ROOT.glob("daemon/*/settings.def"))
        header = (ROOT / "uapi/intended/client.h").read_text()
        for page, names in {
            "man5/verifier.toml.5": re.findall(r"^[A-Z_]+\(\w+, (\w+)", settings, re.M),
            "man1/intendedctl.1": re.findall(r"^  (\S+)", run(BIN / "intendedctl", "--help").stdout,
                                             re.M),
            "man4/intended.4": re.findall(r"^static inline (?:int|bool|void) (\w+)", header, re.M),
        }.items():
            text = (self.prefix / "share/man" / page).read_text().replace("\\-", "-")
            self.assertTrue(names)
            self.assertEqual([name for name in names if name not in text], [], page)

    def test_completion(self):
        script = ('. "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _intended "$1"; '
                  'echo "${COMPREPLY[*]}"')
        for line, offered in {"intendedctl s": "sign-binary status",
                              "intendedctl audit ": "export tail verify",
                              "intendedctl status --w": "--watch",
                              "intended-verifier --ch": "--check"}.items():
            self.assertEqual(self.ok(run(
                "bash", "-c", script, self.prefix / "share/bash-completion/completions/intendedctl",
                *f"{BIN.name}/{line}".split(" "), cwd=BIN.parent)).strip(), offered)
