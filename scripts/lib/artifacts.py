# SPDX-License-Identifier: GPL-2.0-only OR MIT
"""The parts of a release. None depends on the clock, the folder, the user or the umask."""

import hashlib
import io
import json
import shutil
import tarfile
import time
from pathlib import Path
from urllib.parse import quote

from . import static
from .shell import TOP, run

LICENCE = "GPL-2.0-only OR MIT"


def place(source: Path, destination: Path) -> None:
    destination.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, destination)
    destination.chmod(0o755 if source.stat().st_mode & 0o100 else 0o644)


def tar(folder: Path, date: int, top: str = ".") -> bytes:
    def normalised(member: tarfile.TarInfo) -> tarfile.TarInfo:
        member.uid = member.gid = 0
        member.uname = member.gname = ""
        member.mtime = date
        member.mode = 0o755 if member.mode & 0o100 else 0o644
        return member

    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode="w", format=tarfile.GNU_FORMAT) as archive:
        archive.add(folder, top, filter=normalised)
    return data.getvalue()


def timestamp(date: int) -> str:
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(date))


def sha256(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()


def image(work: Path, programs: list[Path], licences: Path, version: str, date: int) -> bytes:
    """An OCI archive of the static programs and Debian's CA certificates."""
    root, layout = work / "root", work / "layout"
    for program in programs:
        place(program, root / "usr/bin" / program.name)
    place(licences, root / "usr/share/doc/intended/copyright")
    for folder in ("etc/intended", "etc/ssl/certs", "run/intended", "var/lib/intended",
                   "var/log/intended"):
        (root / folder).mkdir(parents=True)
    # Not this machine's bundle, which holds whatever its owner has added.
    authorities = sorted(Path("/usr/share/ca-certificates/mozilla").glob("*.crt"))
    (root / static.CA_BUNDLE[1:]).write_bytes(b"".join(map(Path.read_bytes, authorities)))
    (work / "layer.tar").write_bytes(tar(root, date))

    name = ["--image", f"layout:{version}"]
    run(["umoci", "init", "--layout", "layout"], work)
    run(["umoci", "new", *name], work)
    run(["umoci", "raw", "add-layer", *name, "--no-history", "layer.tar"], work)
    run(["umoci", "config", *name, "--no-history", "--created", timestamp(date),
         "--config.entrypoint", "/usr/bin/intended-verifier", "--config.env", "PATH=/usr/bin",
         "--config.volume", "/var/lib/intended",
         "--config.label", f"org.opencontainers.image.version={version}"], work)
    run(["umoci", "gc", "--layout", "layout"], work)
    return tar(layout, date)


def notices() -> str:
    """Our licence, and those of everything in the static programs and the image."""
    files = {"intended": TOP / "LICENSE",
             **{name: static.library(name) / "copyright" for name in static.RECIPES},
             **{name: Path("/usr/share/doc", name, "copyright")
                for name in [*static.system_packages(), "ca-certificates"]}}
    return "\n".join(f"==== {name} ====\n\n{file.read_text(errors='replace')}"
                     for name, file in files.items())


def libraries() -> list[dict[str, object]]:
    """By Debian source package, which is how advisories name them."""
    listed = run(["dpkg-query", "-W", "-f", "${source:Package} ${source:Version}\n",
                  *static.system_packages(), "ca-certificates"])
    versions = dict(line.split() for line in listed.splitlines())
    versions |= {name: (static.library(name) / "version").read_text() for name in static.RECIPES}
    return [{"type": "library", "bom-ref": name, "name": name, "version": version,
             "purl": f"pkg:deb/debian/{name}@{quote(version)}?arch=source"}
            for name, version in sorted(versions.items())]


def sbom(output: Path, version: str, date: int) -> str:
    """CycloneDX: each artifact, what is linked into the static ones, and what the debs need."""
    linked = libraries()
    files: list[dict[str, object]] = []
    dependencies = []
    for file in sorted(output.iterdir()):
        files.append({"type": "file", "bom-ref": file.name, "name": file.name,
                      "hashes": [{"alg": "SHA-256", "content": sha256(file)}]})
        if file.suffix == ".deb":
            needs = run(["dpkg-deb", "-f", file, "Depends"]).strip()
            files[-1]["properties"] = [{"name": "debian:depends", "value": needs}]
        elif file.suffix != ".txt" and ("-static-" in file.name or "-oci-" in file.name):
            dependencies.append({"ref": file.name, "dependsOn": [
                library["name"] for library in linked
                if library["name"] != "ca-certificates" or "-oci-" in file.name]})
    product = {"type": "application", "name": "intended", "version": version,
               "licenses": [{"expression": LICENCE}]}
    return json.dumps({"bomFormat": "CycloneDX", "specVersion": "1.5", "version": 1,
                       "metadata": {"timestamp": timestamp(date), "component": product},
                       "components": files + linked, "dependencies": dependencies},
                      indent=2) + "\n"


def sign(output: Path, key: Path) -> None:
    sums = output / "SHA256SUMS"
    sums.write_text("".join(f"{sha256(file)}  {file.name}\n" for file in sorted(output.iterdir())))
    run(["openssl", "pkeyutl", "-sign", "-rawin", "-inkey", key, "-in", sums,
         "-out", output / "SHA256SUMS.sig"])
    run(["openssl", "pkey", "-in", key, "-pubout", "-out", output / "release.pub"])
