# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Install, reboot, upgrade, a second kernel and removal, in a clean Debian root under systemd.

Compiling is too slow in an emulated machine, so it happens in a chroot between the boots.
"""

import json
import os
import shutil
import tempfile
import unittest
from pathlib import Path

from checkouts import VERSION, checkout
from cloud.issuer import Issuer
from debian_machine import Machine
from lib.debroot import FIRST_KERNEL, SECOND_KERNEL
from lib.shell import run

VERSIONS = {"old": VERSION, "new": f"{VERSION}.1"}
TOKEN_LIFE_MS = 4 * 3600 * 1000


@unittest.skipIf(os.geteuid(), "making and entering the Debian root needs root")
class Packages(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory(dir="/var/tmp")))

    def machine(self, tpm):
        machine = Machine(self.folder, tpm)
        issuer = Issuer("https://issuer.invalid")
        for name, text in {"jwks.json": json.dumps(issuer.jwks()),
                           "token": issuer.mint(ttl_ms=TOKEN_LIFE_MS, jti="first-boot") + "\n",
                           "policy-allowlist.json": '["OIL-1501"]',
                           "new.version": VERSIONS["new"]}.items():
            (machine.files / name).write_text(text)
        return machine

    def life_cycle(self, machine, kind):
        machine.natively(f"install_{kind}")
        machine.boot(FIRST_KERNEL, "boot_first")
        machine.natively(f"upgrade_{kind}")
        machine.boot(SECOND_KERNEL, f"boot_{kind}")

    def test_debs_with_a_tpm(self):
        machine = self.machine(tpm=True)
        for name, version in VERSIONS.items():
            tree = checkout(self.folder / name, version)
            run(["env", f"DEB_BUILD_OPTIONS={'noopt' if name == 'new' else ''}", "make", "deb"],
                tree)
            (machine.files / name).mkdir()
            for deb in tree.glob("build/deb/*.deb"):
                if "dbgsym" not in deb.name:
                    shutil.copy(deb, machine.files / name)
        self.life_cycle(machine, "debs")

    def test_make_install_without_one(self):
        machine = self.machine(tpm=False)
        for name, version in VERSIONS.items():
            run(["git", "bundle", "create", machine.files / f"{name}.bundle", "HEAD"],
                checkout(self.folder / name, version))
        self.life_cycle(machine, "source")
