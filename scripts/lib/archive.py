# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""Debian packages of any release and architecture, through a private apt root.

It needs no privilege and leaves the machine's sources, lists and architectures alone. The
mirror and any proxy come from the machine's configuration, and apt checks the signatures.
"""

import re
import shutil
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

from . import cache
from .shell import Failure, locked, run, say

KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg"
LISTS_MAX_AGE_SECS = 3600
SOURCE = "source"  # In place of an architecture, for source packages.


def mirror(security: bool) -> str | None:
    """The address that this machine uses for Debian's main or security archive."""
    query = ["apt-get", "indextargets", "--format", "$(REPO_URI)"]
    label = "Debian-Security" if security else "Debian"
    found = run([*query, f"Label: {label}"]).split()
    if not found:
        # Labels are known only after an apt-get update, so go by the usual folder.
        found = [uri for uri in run([*query, "--no-release-info"]).split()
                 if re.search(rf"/{label.lower()}(\.list)?/$", uri)]
    return next((uri for uri in found if not uri.startswith("cdrom:")), None)


class Archive:
    def __init__(self, suite: str, arch: str) -> None:
        self.suite = suite
        self.arch = arch
        self.root = cache.path(f"apt/{suite}-{arch}")

    def _sources(self) -> str:
        main, security = mirror(security=False), mirror(security=True)
        if not main:
            raise Failure("apt's sources name no Debian mirror; add one and run apt-get update")
        release = self.suite.removesuffix("-backports")
        suites = {release: main, self.suite: main, f"{release}-security": security}
        kind, target = ("deb-src", "Sources") if self.arch == SOURCE else ("deb", "Packages")
        return "".join(f"{kind} [signed-by={KEYRING} target={target}] {uri} {suite} main\n"
                       for suite, uri in suites.items() if uri)

    def _command(self, tool: str, *args: str) -> list[str]:
        options = {
            "Dir::State": self.root,
            "Dir::State::status": self.root / "status",
            "Dir::Cache": self.root,
            "Dir::Cache::pkgcache": "pkgcache.bin",
            "Dir::Etc::SourceList": self.root / "sources.list",
            "Dir::Etc::SourceParts": self.root / "none",
            "Dir::Etc::Preferences": self.root / "preferences",
            "Dir::Etc::PreferencesParts": self.root / "none",
            "APT::Architecture": self.arch,
            "APT::Architectures": self.arch,
            "APT::Default-Release": "",
            "APT::Install-Recommends": "false",
            "APT::Sandbox::User": "root",
            "Acquire::Retries": "3",
            "Debug::NoLocking": "true",
        }
        return [tool, "-q", "-c", str(self.root / "apt.conf"),
                *(f"-o{name}={value}" for name, value in options.items()), *args]

    def _update(self) -> None:
        stamp = self.root / "updated"
        if stamp.exists() and time.time() - stamp.stat().st_mtime < LISTS_MAX_AGE_SECS:
            return
        say(f"  fetching the package lists of {self.suite} for {self.arch}")
        for folder in ("lists/partial", "archives/partial", "none"):
            (self.root / folder).mkdir(parents=True, exist_ok=True)
        (self.root / "status").touch()
        (self.root / "sources.list").write_text(self._sources())
        # The machine's hooks would act on the machine's own apt state.
        (self.root / "apt.conf").write_text("#clear APT::Update;\n")
        (self.root / "preferences").write_text(
            "Package: linux-*\nPin: release a=/-backports$/\nPin-Priority: 990\n")
        run(self._command("apt-get", "update", "--error-on=any"))
        stamp.touch()

    def _apt(self, tool: str, *args: str, cwd: Path | None = None) -> str:
        with locked(self.root):
            self._update()
            return run(self._command(tool, *args), cwd)

    def dependencies(self, package: str, pattern: str) -> list[str]:
        """The direct dependencies whose names match."""
        names = re.findall(r"Depends: <?([^\s>]+)", self._apt("apt-cache", "depends", package))
        return [name for name in names if re.match(pattern, name)]

    def dependency(self, package: str, pattern: str) -> str:
        found = self.dependencies(package, pattern)
        if not found:
            raise Failure(f"{package} in {self.suite} depends on nothing like {pattern}")
        return found[0]

    def closure(self, packages: Sequence[str]) -> list[str]:
        """The packages and all that they depend on."""
        plan = self._apt("apt-get", "install", "--simulate", *packages)
        return re.findall(r"^Inst (\S+)", plan, re.MULTILINE)

    def source_version(self, package: str) -> str:
        plan = self._apt("apt-get", "source", "--print-uris", package)
        return str(re.findall(r" \S+_(\S+)\.dsc ", plan)[0])

    def download(self, packages: Sequence[str], folder: Path) -> None:
        verb = ["source", "--download-only"] if self.arch == SOURCE else ["download"]
        self._apt("apt-get", *verb, *packages, cwd=folder)

    def unpack(self, packages: Sequence[str], folder: Path) -> None:
        """Extracts the packages' files. No maintainer script runs."""
        say("  downloading " + (" ".join(packages) if len(packages) < 5
                                else f"{len(packages)} packages"))
        downloads = Path(tempfile.mkdtemp(dir=folder))
        self.download(packages, downloads)
        for deb in sorted(downloads.glob("*.deb")):
            run(["dpkg-deb", "-x", deb, folder])
        shutil.rmtree(downloads)
