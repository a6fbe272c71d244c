# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Copies of this checkout, as it is now, for the tests of packaging."""

import re
import shutil

from lib.shell import TOP, run

VERSION = re.search(r'^PACKAGE_VERSION="(.*)"', (TOP / "dkms.conf").read_text(), re.M)[1]


def checkout(folder, version=VERSION):
    for name in run(["git", "ls-files", "-z", "-co", "--exclude-standard"], TOP).split("\0"):
        if (TOP / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(TOP / name, folder / name)
    for file in (folder / "dkms.conf", folder / "debian/changelog"):
        file.write_text(file.read_text().replace(VERSION, version, 1))
    run(["git", "init", "-q"], folder)
    run(["git", "add", "-A"], folder)
    run(["git", "-c", "user.name=test", "-c", "user.email=test@localhost", "-c",
         "commit.gpgsign=false", "commit", "-qm", version], folder)
    return folder
